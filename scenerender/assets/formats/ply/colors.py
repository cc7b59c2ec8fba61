"""A PLY file's colours and material elements."""

from collections.abc import Callable

import numpy as np

from scenerender.assets.formats.ply.table import Column, Table
from scenerender.assets.materials import LoadedMaterial
from scenerender.core.arrays import Floats

_RGB = ("red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b")
_ALPHA = ("alpha", "diffuse_alpha", "a")
# Floats from 0 to 1 may overshoot a little. Any beyond this are taken to run to 255.
_LARGEST_FRACTION = 1.5


def read_colors(table: Table, warn: Callable[[str], None]) -> Floats | None:
    """RGB, or RGBA if anything is see-through."""
    channels = table.scalars(*_RGB)
    if not channels:
        return None
    colors = _fractions(channels)
    if not (alphas := table.scalars(*_ALPHA)):
        return colors
    alpha = _fractions(alphas)
    if not alpha.any():
        warn(f"every {table.name} has an alpha of 0, which is ignored")
    return np.hstack([colors, alpha]) if alpha.any() and alpha.min() < 1 else colors


def read_materials(table: Table) -> list[LoadedMaterial]:
    """One for each row."""
    fields: dict[str, list[object]] = {}
    for term in ("diffuse", "ambient", "specular", "emissive"):
        if channels := table.scalars(f"{term}_red {term}_green {term}_blue", *(_RGB if term == "diffuse" else ())):
            coefficient = table.vectors(f"{term}_coeff")
            colors = _fractions(channels) * (1 if coefficient is None else np.nan_to_num(coefficient).clip(0, 1))
            fields[term] = list(map(tuple, colors.tolist()))
            if term == "diffuse":
                fields["ambient"] = list(map(tuple, (colors / 4).tolist()))
    if (power := table.vectors("specular_power", "phong_power")) is not None:
        fields["shininess"] = np.nan_to_num(power[:, 0]).clip(0, 1000).tolist()
    if opacity := table.scalars("opacity", *_ALPHA):
        fields["opacity"] = _fractions(opacity)[:, 0].tolist()
    defaults = LoadedMaterial()._asdict()
    return [
        LoadedMaterial._make((defaults | dict(zip(fields, row, strict=True))).values())
        for row in zip(*fields.values(), strict=True)
    ]


def _fractions(channels: list[Column]) -> Floats:
    """Exporters put 0 to 255 in every type, so the values decide the scale as much as the type does."""
    values = np.nan_to_num(np.stack([channel.values for channel in channels], 1, dtype=float))
    kind, peak = channels[0].type, values.max()
    if kind.kind == "f":
        full = 1 if peak <= _LARGEST_FRACTION else 255
    elif kind.itemsize == 1:
        values, full = np.where(values < 0, values + 256, values), 255  # bytes that were declared signed
    else:
        full = 255 if peak <= 255 else min(np.iinfo(kind).max, 65535) if peak <= 65535 else np.iinfo(kind).max
    return np.asarray(np.clip(values / full, 0, 1))
