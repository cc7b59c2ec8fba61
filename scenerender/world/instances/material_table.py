"""The numbers of each instance's material, as one table that the shaders read.

Its columns follow from the parameters that scene/materials.py declares. gl/shaders/materials.py writes their GLSL.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from scenerender.assets.materials import LoadedMaterial
from scenerender.scene.materials import PARAMETERS
from scenerender.shading.models import Columns, ShadingModel

MaterialTable = NDArray[np.void]

TEXEL_BYTES = 16  # four floats
# Of glass with a thickness: how far light goes in it, in scene units; whether it bends light by its real shape; and
# whether a ray crosses two of its faces, which then take one tint between them. They are 0 for anything else.
PATH_COLUMNS = "chord", "is_solid", "shares_tint"


@cache
def material_layout(shading: ShadingModel) -> np.dtype[np.void]:
    """A row of the table. Each colour starts a texel, and single numbers fill the gaps."""
    widths = {
        name: 3 if parameter.is_color else 1
        for name, parameter in PARAMETERS.items()
        if parameter.in_shader and parameter.is_read_by(shading)
    }
    widths |= {**shading.derived, "id": 1}  # the id is the model's number, from 1
    if "thickness" in widths:
        widths |= dict.fromkeys(PATH_COLUMNS, 1)
    offsets = dict(_packed(widths))
    end = max(offset + 4 * widths[name] for name, offset in offsets.items())
    return np.dtype(
        {
            "names": list(offsets),
            "formats": ["3f4" if widths[name] == 3 else "f4" for name in offsets],
            "offsets": list(offsets.values()),
            "itemsize": end + -end % TEXEL_BYTES,
        }
    )


def _packed(widths: dict[str, int]) -> Iterator[tuple[str, int]]:
    """Each column and its offset in bytes."""
    colors, numbers = ([name for name in widths if widths[name] == width] for width in (3, 1))
    offset = 0
    for color, number in zip_longest(colors, numbers):
        if color:
            yield color, offset
            offset += 12
        if number:
            yield number, offset
        offset += 4


def parameter_columns(materials: Sequence[LoadedMaterial]) -> Columns:
    """A parameter that is left open, as a roughness may be, is NaN."""
    return {
        name: np.array([getattr(material, name) for material in materials], float).reshape(-1, *[3] * declared.is_color)
        for name, declared in PARAMETERS.items()
    }


def material_table(parameters: Columns, shading: ShadingModel) -> MaterialTable:
    """A row for each material, with an id of zero."""
    columns, table = shading.shader_columns(parameters), np.zeros(len(parameters["opacity"]), material_layout(shading))
    for name in columns.keys() & set(table.dtype.names or ()):
        table[name] = columns[name]
    return table
