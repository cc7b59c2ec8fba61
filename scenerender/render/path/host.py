"""What runs in the tracer's own process. Only this module and lamp.py import Mitsuba."""

from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any

import drjit as dr
import mitsuba as mi
import numpy as np

from scenerender.core.arrays import Floats

_OLDEST_LLVM = 16  # with 15, compiling a kernel aborts the process
_MARGIN = 8  # pixels
_DENOISER_MEGABYTES = 600  # it then works in tiles of its own

_loaded: dict[int, Any] = {}


def first_usable(variants: Iterable[str]) -> str | None:
    for variant in variants:
        try:
            mi.set_variant(variant)
        except ImportError:
            continue
        if not variant.startswith("llvm") or dr.detail.llvm_version()[0] >= _OLDEST_LLVM:
            return variant
    return None


def use(variant: str) -> None:
    """Forgets all that is loaded, since an object belongs to one variant."""
    _loaded.clear()
    mi.set_variant(variant)
    mi.set_log_level(mi.LogLevel.Error)
    if dr.is_jit_v(mi.Float):
        mi.register_emitter("lamp", import_module("scenerender.render.path.lamp").Lamp)


def forget(numbers: Iterable[int]) -> None:
    for number in numbers:
        del _loaded[number]


def load(plugins: Iterable[tuple[int, str, dict[str, Any], dict[str, int]]]) -> None:
    """Each is a number to keep it under, its type, its plain properties, and the numbers of its children."""
    for number, kind, plain, children in plugins:
        nested = {name: _loaded[child] for name, child in children.items()}
        if kind == "mesh":
            _loaded[number] = mesh_of(plain["arrays"], nested)
        else:
            converted = {name: _CONVERSIONS.get(name, _as_given)(value) for name, value in plain.items()}
            _loaded[number] = mi.load_dict({"type": kind, **converted, **nested}, parallel=False, optimize=False)


def render(scene: int, integrator: int, sensor: int, seed: int) -> Floats:
    """One sample in each pixel of the sensor's film."""
    return np.array(_loaded[integrator].render(_loaded[scene], _loaded[sensor], seed, 1))


def denoise(color: Floats, albedo: Floats | None, normal: Floats | None, is_radiance: bool) -> Floats:
    """The picture without its noise. The binding's own `denoise` would take gigabytes for a large one."""
    import mitsuba_oidn as oidn

    dr.flush_malloc_cache()  # what tracing has freed
    # The denoiser tints a noisy picture's corners, so it is given a margin to do that in.
    margins = (_MARGIN, _MARGIN), (_MARGIN, _MARGIN), (0, 0)
    height, width = (side + 2 * _MARGIN for side in color.shape[:2])
    device, denoised = oidn.Device(), np.empty((height, width, 3), np.float32)
    denoiser, buffers = device.new_filter(), {}
    for name, image in ("color", color), ("albedo", albedo), ("normal", normal):
        if image is not None:
            buffers[name] = device.new_buffer(denoised.nbytes)
            buffers[name].write(np.ascontiguousarray(np.pad(image, margins, "reflect"), np.float32))
    for name, buffer in (buffers | {"output": buffers["color"]}).items():
        denoiser.set_image(name, buffer, oidn.Format.Float3, width=width, height=height)
    denoiser.hdr, denoiser.quality, denoiser.max_memory_mb = is_radiance, oidn.Quality.Balanced, _DENOISER_MEGABYTES
    denoiser.execute()
    buffers["color"].read(denoised)
    return denoised[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def mesh_of(arrays: dict[str, Any], nested: dict[str, Any]) -> Any:
    properties = mi.Properties()
    for name, child in nested.items():
        properties[name] = child
    positions, faces, has_uvs = arrays["vertex_positions"], arrays["faces"], "vertex_texcoords" in arrays
    mesh = mi.Mesh("mesh", len(positions), len(faces), properties, True, has_uvs)
    if "vertex_color" in arrays:
        mesh.add_attribute("vertex_color", 3, arrays.pop("vertex_color").ravel().tolist())
    parameters, normals = mi.traverse(mesh), arrays.pop("vertex_normals")
    # New positions make Mitsuba work out normals of its own, so ours come after.
    for step in arrays, {"vertex_normals": normals}:
        for name, values in step.items():
            parameters[name] = type(parameters[name])(values.ravel())
        parameters.update()
    return mesh


def _as_given(value: object) -> object:
    return list(value) if isinstance(value, tuple) else value


_CONVERSIONS: dict[str, Callable[[Any], object]] = {
    "to_world": lambda values: mi.ScalarTransform4f(np.reshape(values, (4, 4))),
    "to_uv": lambda values: mi.ScalarTransform3f(np.reshape(values, (3, 3))),
    "bitmap": lambda texels: mi.Bitmap(np.ascontiguousarray(texels)),
    "color": lambda values: mi.ScalarColor3f(*values),
}
