from pathlib import Path

import numpy as np
import PIL.ExifTags
import PIL.Image
import PIL.ImageOps
import pytest

from scenerender.assets.image_files import read_image
from scenerender.assets.meshes.height_maps import read_brightness


def read_pixels(path, **options):
    return read_image(path.name, path, **options).pixels


STORED = np.arange(18, dtype=np.uint8).reshape(2, 3, 3)


@pytest.mark.parametrize("orientation", range(10))
def test_exif_orientation(orientation):
    exif = PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Orientation] = orientation
    PIL.Image.fromarray(STORED).save("a.png", exif=exif)
    with PIL.Image.open("a.png") as picture:
        assert np.array_equal(read_pixels(Path("a.png")), PIL.ImageOps.exif_transpose(picture))
    assert np.array_equal(read_pixels(Path("a.png"), upright=False), STORED)


def test_a_tiff_is_turned_only_once():
    PIL.Image.fromarray(STORED).save("a.tif", tiffinfo={PIL.ExifTags.Base.Orientation: 3})
    assert np.array_equal(read_pixels(Path("a.tif")), STORED[::-1, ::-1])


def test_broken_exif_leaves_the_image_as_stored():
    PIL.Image.fromarray(STORED).save("a.png", exif=b"Exif\0\0nonsense")
    assert np.array_equal(read_pixels(Path("a.png")), STORED)


@pytest.mark.parametrize("ending", ["png", "tif"])
@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_a_height_map_is_turned_whatever_its_depth(kind, ending):
    heights, exif = np.arange(6).reshape(2, 3) / 5, PIL.Image.Exif()
    exif[PIL.ExifTags.Base.Orientation] = 6
    PIL.Image.fromarray((heights * np.iinfo(kind).max).round().astype(kind)).save(f"a.{ending}", exif=exif)
    assert np.allclose(read_brightness(Path(f"a.{ending}")), np.rot90(heights, -1))
