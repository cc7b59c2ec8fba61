"""A model part's groups of properties: base materials, colours and textures."""

import re
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from scenerender.assets.formats.building import ReadMaterial
from scenerender.assets.formats.containers import Archive, column, embedded_image, local_name
from scenerender.assets.formats.polygons import Indexed
from scenerender.assets.formats.reading import Warn
from scenerender.assets.materials import WHITE, LoadedMaterial, Sampler, TextureMap, TextureMaps, Wrap, from_base_color
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError
from scenerender.scene.io.xml_syntax import Element

_WRAPS: dict[str, Wrap] = {"wrap": "REPEAT", "mirror": "MIRRORED_REPEAT", "clamp": "CLAMP_TO_EDGE"}


class Properties:
    def __init__(self, resources: dict[str, Element], archive: Archive, warn: Warn) -> None:
        self._resources, self._archive, self._warn = resources, archive, warn
        self._texture = cache(self._textured)

    def of_corners(self, group_id: str, indices: Ints) -> tuple[dict[str, Indexed], Ints | None, list[ReadMaterial]]:
        """For triangles with three `indices` into a group: their attributes and labels, and each label's material."""
        group = self._resources.get(group_id)
        if group is None:
            if group_id:
                self._warn(f"there is no group of properties with the id {group_id}, so some triangles have no colour")
            return {}, None, [lambda: None]
        kind = local_name(group)
        if kind != "basematerials" and group.get("displaypropertiesid"):
            self._warn(f"the display properties of a {kind} are ignored")
        if kind == "colorgroup":  # the specification takes these as opaque, except in an upper layer
            colors = np.reshape([_color(each, "color")[:3] for each in group.iterchildren("{*}color")], (-1, 3))
            return {"colors": Indexed(colors, indices.ravel())}, None, [lambda: None]
        if kind == "texture2dgroup":
            uvs = np.column_stack([column(group, "tex2coord", name) for name in "uv"])
            return {"uvs": Indexed(uvs, indices.ravel())}, None, [partial(self._texture, group.get("texid", ""))]
        if kind == "multiproperties":
            return self._of_layers(group, indices)
        if kind in ("basematerials", "compositematerials"):
            materials = list(self._bases(group) if kind == "basematerials" else self._composites(group))
            _require_among(indices[:, 0], len(materials), group)
            return {}, indices[:, 0], [partial(materials.__getitem__, number) for number in range(len(materials))]
        self._warn(f"{kind} are ignored")
        return {}, None, [lambda: None]

    def _of_layers(self, group: Element, indices: Ints) -> tuple[dict[str, Indexed], Ints | None, list[ReadMaterial]]:
        layers = [self._resources.get(layer) for layer in group.get("pids", "").split()]
        if not layers or any(layer is None or local_name(layer) == "multiproperties" for layer in layers):
            raise BadFileError("multiproperties must name groups of other kinds", group.sourceline)
        if len(layers) > 1:
            self._warn("of layered properties, only the top layer is shown")
        rows = [[*each.get("pindices", "").split(), *"0" * len(layers)] for each in group.iterchildren("{*}multi")]
        _require_among(indices, len(rows), group)
        return self.of_corners(
            group.get("pids").split()[-1], np.array([row[len(layers) - 1] for row in rows], int)[indices]
        )

    def _bases(self, group: Element) -> Iterator[LoadedMaterial]:
        display = self._resources.get(group.get("displaypropertiesid", ""))
        finishes = [] if display is None else list(display.iterchildren("{*}pbmetallic"))
        if display is not None and not finishes:
            self._warn(f"{local_name(display)} are ignored")
        for number, base in enumerate(group.iterchildren("{*}base")):
            *color, alpha = _color(base, "displaycolor").tolist()
            # Some programs write an alpha of 0 for a part that is not see-through at all.
            material = from_base_color(color)._replace(opacity=alpha or 1)
            if number < len(finishes):
                metallic, roughness = finishes[number].get("metallicness", 0), finishes[number].get("roughness", 1)
                material = material._replace(metallic=_fraction(metallic), roughness=_fraction(roughness))
            yield material

    def _composites(self, group: Element) -> Iterator[LoadedMaterial]:
        if (named := self._resources.get(group.get("matid", ""))) is None:
            raise BadFileError("composite materials must name their base materials", group.sourceline)
        colors, chosen = (
            [base.diffuse for base in self._bases(named)],
            np.array(group.get("matindices", "").split(), int),
        )
        _require_among(chosen if len(chosen) else np.array([-1]), len(colors), group)
        for composite in group.iterchildren("{*}composite"):
            shares = np.array([*map(_fraction, composite.get("values", "").split()), *[0] * len(chosen)])[: len(chosen)]
            yield from_base_color(
                np.average(np.take(colors, chosen, 0), 0, shares if shares.sum() > 0 else None).tolist()
            )

    def _textured(self, texture_id: str) -> LoadedMaterial | None:
        texture = self._resources.get(texture_id)
        if texture is None or (name := texture.get("path", "")) not in self._archive:
            self._warn(f"the archive has no texture with the id {texture_id}")
            return None
        if (image := embedded_image(name, self._archive.read(name), self._warn)) is None:
            return None
        wrap_s, wrap_t = (_WRAPS.get(texture.get(f"tilestyle{axis}", "wrap"), "CLAMP_TO_EDGE") for axis in "uv")
        sampler = Sampler(wrap_s, wrap_t, "NEAREST" if texture.get("filter") == "nearest" else "LINEAR")
        maps = TextureMaps(color=TextureMap(image, sampler=sampler))
        return from_base_color(WHITE)._replace(maps=maps, alpha_mode="opaque")  # a print has no holes


def _color(element: Element, attribute: str) -> Floats:
    if not (found := re.fullmatch(r"#([0-9a-fA-F]{6})([0-9a-fA-F]{2})?", element.get(attribute, "").strip())):
        raise BadFileError(f"{attribute} must be #rrggbb or #rrggbbaa", element.sourceline)
    return np.frombuffer(bytes.fromhex(found[1] + (found[2] or "ff")), np.uint8) / 255


def _fraction(text: str | float) -> float:
    return float(np.nan_to_num(float(text)).clip(0, 1))


def _require_among(indices: Ints, count: int, group: Element) -> None:
    if not ((indices >= 0) & (indices < count)).all():
        raise BadFileError(f"an index is beyond the {count} properties of group {group.get('id')}", group.sourceline)
