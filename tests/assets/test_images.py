"""The size of an image, and its colour profile."""

import struct
import zlib
from pathlib import Path

import PIL.Image
import pytest
from helpers import faults, in_world, write
from PIL import ImageCms, PngImagePlugin

from scenerender.assets import scene_materials
from scenerender.assets.image_files import read_image
from scenerender.core.errors import BadFileError

SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
# With its red and its green exchanged.
OTHER = SRGB.replace(b"rXYZ", b"....").replace(b"gXYZ", b"rXYZ").replace(b"....", b"gXYZ")
RED = PIL.Image.new("RGB", (40, 30), "red")


@pytest.mark.parametrize("ending", ["png", "jpg", "tif", "tga", "bmp"])
def test_pillows_limit_neither_applies_nor_changes(ending, monkeypatch):
    RED.save(path := Path(f"a.{ending}"))
    monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 100)
    pixels = read_image("a", path).pixels
    assert pixels.shape == (30, 40, 3) and pixels[..., 0].min() > 250
    assert PIL.Image.MAX_IMAGE_PIXELS == 100


def test_our_limit_is_applied_to_the_header():
    RED.save(path := Path("a.png"))
    data = path.read_bytes()
    chunk = b"IHDR" + struct.pack(">2I", 16385, 16384) + data[24:29]
    write(path, data[:12] + chunk + zlib.crc32(chunk).to_bytes(4) + data[33:])
    with pytest.raises(BadFileError, match="16385x16384; the limit"):
        read_image("a", path)


@pytest.mark.parametrize(
    ("profile", "element", "is_warned_of"),
    [(SRGB, "texture", False), (OTHER, "texture", True), (OTHER, "normalMap", False)],
    ids=["sRGB", "other", "numbers"],
)
@pytest.mark.parametrize("ending", ["png", "jpg"])
def test_colours_in_other_primaries_are_warned_of(ending, profile, element, is_warned_of):
    RED.save(f"a.{ending}", icc_profile=profile)
    found = faults(write("a.xml", in_world(f'<model><box/><{element} file="a.{ending}"/></model>')))
    assert [(fault.severity, "primaries" in fault.message) for fault in found] == [("warning", True)] * is_warned_of


@pytest.mark.parametrize(("green", "profile"), [((30000, 60000), ""), ((21000, 71000), "a cHRM chunk")])
def test_a_pngs_chromaticities(green, profile):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"cHRM", struct.pack(">8I", 31270, 32900, 64000, 33000, *green, 15000, 6000))
    RED.save("a.png", pnginfo=chunks)
    assert read_image("a", Path("a.png")).profile == profile


def test_every_map_of_colours_has_its_profile_checked():
    assert set(scene_materials._COLOR_MAPS) == {"color", "specular", "emissive", "specular_color", "sheen_color"}
