import io

import numpy as np
import PIL.Image
import pytest

from scenerender.export.png import encode_png


@pytest.mark.parametrize("transparent", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (7, 3), (301, 517), (3, 70_000)])
def test_pillow_reads_back_every_byte(shape, transparent):
    pixels = np.random.default_rng(0).integers(0, 256, (*shape, 4), np.uint8)[::-1]
    pixels.flags.writeable = False
    data = encode_png(pixels, transparent)
    PIL.Image.open(io.BytesIO(data)).verify()  # the checksums
    assert np.array_equal(PIL.Image.open(io.BytesIO(data)), pixels if transparent else pixels[..., :3])
