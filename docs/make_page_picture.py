"""Takes the manual's picture of the page that `scenerender explain --html` writes."""

import io
import json
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image
from selenium.webdriver import ActionChains

DOCS = Path(__file__).resolve().parent


def main() -> None:
    sys.path.append(str(DOCS.parent / "tests" / "support"))
    from browser import PassPage, chromium
    from helpers import SCENES, run, wait_for

    with tempfile.TemporaryDirectory() as folder, chromium((1400, 1400)) as driver:
        path = Path(folder, "passes.html")
        plan = json.loads(run("explain", SCENES / "lab5.xml", "--shadows", "volume", "--html", path, "--json").stdout)
        counting = [number for number, one in enumerate(plan["passes"], 1) if one["name"].startswith("shadow volumes")]
        page = PassPage(driver, path, f"#pass{counting[0]}")
        page.point("target", 0.72, 0.64)
        ActionChains(driver).click().perform()
        wait_for(page.find("#history").is_displayed)
        time.sleep(1)  # for it to be painted
        picture = Image.open(io.BytesIO(driver.get_screenshot_as_png())).convert("RGB")
    picture.save(DOCS / "pictures" / "explain.jpg", quality=88, subsampling=0, optimize=True)


if __name__ == "__main__":
    main()
