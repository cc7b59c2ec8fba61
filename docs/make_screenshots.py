"""Takes the manual's screenshot of the viewer, on a virtual display. It needs Xvfb and xdotool."""

import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

from scenerender.core.bundled import SCENES

DOCS = Path(__file__).resolve().parent
SIZE = "1100x680"
MOST_STEPS = 50


def viewer_screenshot() -> Image.Image:
    """lab5's stencil, after the pass that flags its planar shadow."""
    sys.path.append(str(DOCS.parent / "tests" / "support"))
    from desktop import Viewer, virtual_display

    with virtual_display(SIZE) as display, Viewer(display, "lab5.xml", "--size", SIZE, cwd=SCENES) as viewer:
        viewer.press("space", "Home", "b")
        for number in range(1, MOST_STEPS):
            viewer.press("n")
            viewer.wait_for_title(f"(pass {number} of")
            if "after planar" in viewer.do("getwindowname", viewer.window):
                viewer.do("mousemove", 520, 470)
                time.sleep(1)  # for the legend to settle
                return Image.fromarray(viewer.screen().astype(np.uint8))
    raise RuntimeError("lab5 has no planar shadow pass")


if __name__ == "__main__":
    viewer_screenshot().save(DOCS / "pictures" / "viewer.jpg", quality=88, subsampling=0, optimize=True)
