"""Wavefront material libraries."""

import math
import re
from collections.abc import Callable

from scenerender.assets.images import Image
from scenerender.assets.materials import LoadedMaterial, Rgb, TextureMap, TextureMaps, uv_transform

Statements = dict[str, str]
OpenImage = Callable[[str], Image | None]

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPTION = re.compile(
    rf"-(?:(s|o|t|mm|bm|boost|texres)((?:\s+{_NUMBER}(?=\s)){{1,3}})|(?:blendu|blendv|cc|clamp|imfchan|type)\s+\S+)\s+"
)
# Exporters write a Ka above this to mean "reflects ambient light", not "is this bright in the dark".
_BRIGHTEST_AMBIENT = 0.45


def parse_mtl(text: str) -> dict[str, Statements]:
    materials: dict[str, Statements] = {}
    current: Statements = {}
    for row in text.split("\n"):
        keyword, rest, *_ = [*row.split(maxsplit=1), "", ""]
        if keyword.lower() == "newmtl":
            current = materials[" ".join(rest.split())] = {}
        else:
            current[keyword.lower()] = rest.strip()
    return materials


def material_of(material: Statements, open_image: OpenImage) -> LoadedMaterial:
    def numbers(keyword: str) -> list[float]:
        found = re.findall(_NUMBER, material.get(keyword, "").partition("#")[0])
        return [number for number in map(float, found) if math.isfinite(number)]

    def color(keyword: str, texture: TextureMap | None, default: Rgb) -> Rgb:
        channels = tuple(min(max(channel, 0), 1) for channel in (numbers(keyword) * 3)[:3])
        return (1, 1, 1) if texture and not any(channels) else channels or default

    maps = TextureMaps(*(_map(material.get(key, ""), open_image) for key in ("map_kd", "norm", "map_ks", "map_ke")))
    default = LoadedMaterial()
    diffuse = color("kd", maps.color, default.diffuse)
    ambient = color("ka", None, (1, 1, 1))
    if max(ambient) > _BRIGHTEST_AMBIENT:
        ambient = tuple(a * d / 4 for a, d in zip(ambient, diffuse, strict=True))
    opacity = (numbers("d") or [1 - clear for clear in numbers("tr") if clear < 1] or [1])[0]
    return LoadedMaterial(
        diffuse,
        ambient,
        color("ks", maps.specular, default.specular),
        color("ke", maps.emissive, default.emissive),
        min(max([0, *numbers("ns")[:1]]), 1e6),
        min(max(opacity, 0), 1),
        maps,
    )


def _map(statement: str, open_image: OpenImage) -> TextureMap | None:
    options: dict[str, list[float]] = {}
    while option := _OPTION.match(statement):
        options[option[1]] = [min(max(float(word), -1e9), 1e9) for word in (option[2] or "").split()]
        statement = statement[option.end() :]
    image = open_image(statement.strip('"')) if statement else None
    scale, offset = [*options.get("s", []), 1, 1], [*options.get("o", []), 0, 0]
    return TextureMap(image, uv_transform(scale, offset)) if image else None
