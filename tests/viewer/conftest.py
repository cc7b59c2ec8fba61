from pathlib import Path

import pytest
from helpers import write
from PIL import ImageFont


@pytest.fixture(autouse=True)
def font(request, folder, monkeypatch):
    """Gives the panel Pillow's own font, or the one that a test names, whichever others the machine has."""
    name = getattr(request, "param", "Aileron")
    if name == "Aileron":
        content = ImageFont.load_default(12).font_bytes
    else:
        content = Path(ImageFont.truetype(name).path).read_bytes()
    write("share/fonts/segoeui.ttf", content)  # the name that the panel looks for first
    monkeypatch.setenv("XDG_DATA_HOME", str(folder / "share"))
