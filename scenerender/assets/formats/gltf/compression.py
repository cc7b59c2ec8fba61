"""Draco, meshopt and KTX2, each through a library that is imported only for a file that needs it."""

from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.formats.gltf.document import Meshopt
from scenerender.core import limits
from scenerender.core.arrays import Pixels
from scenerender.core.errors import BadFileError

KTX2_SIGNATURE = b"\xabKTX 20\xbb"
# Well above what the codec achieves on constant data.
_MESHOPT_RATIO = 4096


class DracoMesh(NamedTuple):
    attributes: dict[int, NDArray[Any]]  # by unique id
    indices: NDArray[Any] | None  # None for a point cloud


def decode_draco(data: memoryview) -> DracoMesh:
    draco = _library("DracoPy", "Draco compression", "DracoPy")
    try:
        mesh = draco.decode(bytes(data))
        attributes = {found["unique_id"]: np.asarray(found["data"]) for found in mesh.attributes}
        return DracoMesh(attributes, np.ravel(mesh.faces) if isinstance(mesh, draco.DracoMesh) else None)
    except Exception as error:  # DracoPy's exceptions share no base class
        raise BadFileError(f"its Draco data is damaged ({error})") from None


def decode_meshopt(data: memoryview, layout: Meshopt) -> memoryview:
    size = layout.count * layout.byte_stride
    if size > _MESHOPT_RATIO * len(data) or layout.count > 3 * limits.TRIANGLES:
        raise BadFileError(f"it claims too much: {size:,} bytes from {len(data):,} of meshopt data")
    meshopt = _library("meshopt", "meshopt compression", "meshopt")
    try:
        rows = meshopt.decode_gltf_buffer(data, layout.count, layout.byte_stride, layout.mode, layout.filter)
    except (ValueError, RuntimeError) as error:
        raise BadFileError(f"its meshopt data is damaged ({error})") from None
    return memoryview(rows.reshape(-1).view(np.uint8))


def decode_ktx2(data: bytes) -> Pixels:
    """The pixels of a KTX2 image's largest mipmap level."""
    basisu = _library("opengl_basisu", "KTX2", '"scenerender[ktx2]"')
    try:
        texture = basisu.open(data)
        fits = max(texture.width, texture.height) <= limits.PIXELS_A_SIDE
        pixels: Pixels | None = texture.transcode(basisu.Target.RGBA8).data if fits else None
    except Exception as error:  # the transcoder has its own exceptions, and lets built-in ones through
        raise BadFileError(f"cannot read the KTX2 image ({error})") from None
    if pixels is None:
        raise BadFileError(f"it is more than {limits.PIXELS_A_SIDE:,} pixels a side")
    return pixels if pixels[..., 3].min() < 255 else pixels[..., :3]


def _library(module: str, purpose: str, package: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise BadFileError(f"{purpose} needs a package that is not installed: pip install {package}") from None
