"""Wavefront material libraries: their syntax, and what their statements mean."""

import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from scenerender.assets.formats.derived_maps import is_cut_out, normals_from_heights, with_opacity
from scenerender.assets.formats.reading import ReadContext, listed
from scenerender.assets.formats.tokens import DECIMAL, read_text, with_decimal_points
from scenerender.assets.images import ALPHA
from scenerender.assets.materials import AlphaMode, LoadedMaterial, Rgb, Sampler, TextureMap, TextureMaps, uv_transform

Statements = dict[str, str]  # what follows each keyword, which is in lower case

_OPTION = re.compile(
    rf"(?<!\S)-(?:(s|o|t|mm|bm|boost|texres)((?:\s+(?:{DECIMAL}|[-+]?\d+,\d+)(?!\S)){{1,3}})"
    r"|(blendu|blendv|cc|clamp|imfchan|type|colorspace)\s+(\S+))"
)
_IMAGE_STATEMENT = re.compile(r"^[ \t]*(?:map_\w+|bump|norm|disp|decal|refl)[ \t]+(.*)", re.I | re.M)

# Exporters write a Ka above this to mean "reflects ambient light", not "is this bright in the dark".
_BRIGHTEST_AMBIENT = 0.45
_CHANNELS = {"r": 0, "g": 1, "b": 2, "m": ALPHA}
_CLAMPED = Sampler("CLAMP_TO_EDGE", "CLAMP_TO_EDGE")

_COLORS = ("ka", "kd", "ks", "ke")
_NUMBERS = ("ns", "d", "tr", "ni", "pr", "pm", "pc", "pcr", "ps")
_BUMP_MAPS = ("norm", "map_bump", "bump")  # the first that a material has is used
_COLOR_MAPS = ("map_kd", "map_ks", "map_ke", "map_ps")
_MAPS = (*_COLOR_MAPS, *_BUMP_MAPS, "map_d", "map_pr", "map_pm")
# These only tune something that is not drawn, and which is warned of if it is there.
_HARMLESS = ("sharpness", "km", "anisor", "map_aat")
_DEFAULT = LoadedMaterial()


class MapStatement(NamedTuple):
    file: str
    options: dict[str, str]  # without their dashes


def parse_mtl(text: str) -> dict[str, Statements]:
    materials: dict[str, Statements] = {}
    current: Statements = {}
    for row in text.split("\n"):
        keyword, rest, *_ = [*row.split(maxsplit=1), "", ""]
        if keyword.lower() == "newmtl":
            current = materials[material_name(rest)] = {}
        elif keyword[:1].isalpha():
            current[keyword.lower()] = rest.strip()
    return materials


def material_name(text: str) -> str:
    """A name may hold a #, so only one that stands apart from a word starts a comment."""
    return " ".join(re.split(r"(?<![\w.])#", text, maxsplit=1)[0].split())


def parse_map(text: str) -> MapStatement:
    """Options belong before the file's name, but some exporters write them after it."""
    text = re.split(r"\s#\s", text, maxsplit=1)[0]
    options = {found[1] or found[3]: (found[2] or found[4]).strip().lower() for found in _OPTION.finditer(text)}
    return MapStatement(_OPTION.sub("", text).strip().strip('"'), options)


def numbers_in(text: str) -> list[float]:
    found = map(float, re.findall(DECIMAL, with_decimal_points(text.partition("#")[0])))
    return [min(max(number, -1e9), 1e9) for number in found if math.isfinite(number)]


class Library:
    """One MTL file. Its materials share the images that are worked out for them."""

    def __init__(self, path: Path, context: ReadContext) -> None:
        characters, self._guess = read_text(path)
        self.declared = parse_mtl(characters)
        self._image_names: list[str] = []
        self._path, self._context = path, context
        self._with_opacity, self._normals_from_heights = cache(with_opacity), cache(normals_from_heights)
        self._is_cut_out = cache(is_cut_out)
        self._ignored: dict[str, None] = {}

    def material(self, name: str) -> LoadedMaterial:
        statements = self.declared[name]
        maps = TextureMaps(
            color=self._map(statements, "map_kd"),
            specular=self._map(statements, "map_ks"),
            emissive=self._map(statements, "map_ke"),
            metallic=self._map(statements, "map_pm"),
            roughness=self._map(statements, "map_pr"),
            sheen_color=self._map(statements, "map_ps"),
        )
        material = _with_physical_fields(_phong_material(statements, maps), statements)
        material = self._with_bump_map(self._with_opacity_map(material, statements), statements)
        self._ignored |= dict.fromkeys(_unhonoured(statements, material))
        return material

    def note_guess(self, lacking: list[str]) -> None:
        """Notes a guessed encoding, if it bears on the name of an image in use or of a material not found."""
        names = [*self._image_names, *(self.declared if not "".join(lacking).isascii() else ())]
        if self._guess and not "".join(names).isascii():
            self._context.note(self._guess)

    def warn_of_ignored(self) -> None:
        """Gives one warning for all that was ignored in the materials that were asked for."""
        if self._ignored:
            self._context.warn(f"{self._path.name} is drawn without {listed(self._ignored)}")

    def _map(self, statements: Statements, keyword: str) -> TextureMap | None:
        file, options = parse_map(statements.get(keyword, ""))
        self._image_names.append(file)
        image = self._context.image(file, self._path) if file else None
        if image is None:
            return None
        if image.profile and keyword in _COLOR_MAPS:
            self._context.warn(image.profile_warning)
        scale, offset = [*numbers_in(options.get("s", "")), 1, 1], [*numbers_in(options.get("o", "")), 0, 0]
        sampler = _CLAMPED if options.get("clamp") == "on" else Sampler()
        channel = _CHANNELS.get(options.get("imfchan", ""), 0)
        return TextureMap(image, uv_transform(scale, offset), sampler, channel=channel)

    def _with_opacity_map(self, material: LoadedMaterial, statements: Statements) -> LoadedMaterial:
        mask, color = self._map(statements, "map_d"), material.maps.color
        if mask is None:
            return material
        if color and (color.transform, color.sampler) != (mask.transform, mask.sampler):
            self._ignored["the placement of map_d (it follows map_Kd)"] = None
        # A colour map that is named again stands for its alpha, even if all of that is opaque.
        has_alpha = mask.image.pixels.shape[2] > ALPHA or (color and color.image is mask.image)
        channel = _CHANNELS.get(parse_map(statements["map_d"]).options.get("imfchan", "m" if has_alpha else "l"))
        image = self._with_opacity(color.image if color else None, mask.image, channel)
        opacity = material.opacity or 1  # exporters write "d 0" to leave it all to the map
        mode: AlphaMode = "mask" if opacity == 1 and self._is_cut_out(image) else "blend"
        maps = material.maps._replace(color=(color or mask)._replace(image=image))
        return material._replace(maps=maps, opacity=opacity, alpha_mode=mode)

    def _with_bump_map(self, material: LoadedMaterial, statements: Statements) -> LoadedMaterial:
        keyword = _bump_keyword(statements)
        bump = self._map(statements, keyword)
        if bump is None:
            return material
        options = parse_map(statements[keyword]).options
        if keyword != "norm" and bump.image.normal_space not in ("tangent", "object"):
            channel = _CHANNELS.get(options.get("imfchan", "l"))
            bump = bump._replace(image=self._normals_from_heights(bump.image, channel, bump.sampler != _CLAMPED))
        scale = [*numbers_in(options.get("bm", "")), 1][0]
        return material._replace(maps=material.maps._replace(normal=bump), normal_scale=scale)


def image_names(path: Path) -> list[str]:
    """Taken from the text, since a statement that is repeated, as refl is for a cube, replaces the one before."""
    return [parse_map(statement).file for statement in _IMAGE_STATEMENT.findall(read_text(path).characters)]


def _bump_keyword(statements: Statements) -> str:
    return next((keyword for keyword in _BUMP_MAPS if statements.get(keyword)), "")


def _factors(statements: Statements, keyword: str, default: Rgb, texture: TextureMap | None = None) -> Rgb:
    """Three numbers from 0 to 1. Beside a map, exporters write zero or nothing to leave it all to the map."""
    channels = tuple(min(max(channel, 0), 1) for channel in (numbers_in(statements.get(keyword, "")) * 3)[:3])
    return (1, 1, 1) if texture and not any(channels) else channels or default


def _phong_material(statements: Statements, maps: TextureMaps) -> LoadedMaterial:
    diffuse = _factors(statements, "kd", _DEFAULT.diffuse, maps.color)
    ambient = _factors(statements, "ka", (1, 1, 1))
    if max(ambient) > _BRIGHTEST_AMBIENT:
        ambient = tuple(a * d / 4 for a, d in zip(ambient, diffuse, strict=True))
    # Some exporters write "Tr 1" for opaque.
    clear = _factors(statements, "tr", (0,))[0] % 1
    return LoadedMaterial(
        diffuse=diffuse,
        ambient=ambient,
        specular=_factors(statements, "ks", _DEFAULT.specular, maps.specular),
        emissive=_factors(statements, "ke", _DEFAULT.emissive, maps.emissive),
        shininess=min(max([0, *numbers_in(statements.get("ns", ""))[:1]]), 1e6),
        opacity=_factors(statements, "d", (1 - clear,))[0],
        maps=maps,
    )


def _with_physical_fields(material: LoadedMaterial, statements: Statements) -> LoadedMaterial:
    maps, ior = material.maps, [*numbers_in(statements.get("ni", "")), 0][0]
    return material._replace(
        metallic=_factors(statements, "pm", (0,), maps.metallic)[0],
        roughness=next(iter(_factors(statements, "pr", (), maps.roughness)), None),
        # Exporters write 0 or 1 for none, which would leave the surface no reflection at all.
        ior=ior if ior > 1 else _DEFAULT.ior,
        clearcoat=_factors(statements, "pc", (0,))[0],
        clearcoat_roughness=_factors(statements, "pcr", (0,))[0],
        sheen_color=_factors(statements, "ps", _DEFAULT.sheen_color, maps.sheen_color),
    )


def _unhonoured(statements: Statements, material: LoadedMaterial) -> Iterator[str]:
    """The names of what would change the look, but does not."""
    for keyword, text in statements.items():
        words, name = text.partition("#")[0].split(), _spelling(keyword)
        if not words or keyword in _HARMLESS:
            continue
        if keyword in _MAPS:
            yield from (f"{name} -{option}" for option in _unhonoured_options(keyword, parse_map(text).options))
            if keyword in _BUMP_MAPS and not _same_file(text, statements[_bump_keyword(statements)]):
                yield f"{name} (a material has one bump or normal map)"
        elif keyword in _COLORS or keyword in _NUMBERS:
            if not numbers_in(words[0]):  # as in "Kd spectral" and "d -halo"
                yield f"{name} {words[0]}"
        elif not _changes_nothing(keyword, statements, material):
            yield f"{name} {words[0]}" if keyword == "illum" else name


def _unhonoured_options(keyword: str, options: dict[str, str]) -> list[str]:
    matters = {
        "t": any(numbers_in(options.get("t", ""))),
        "mm": numbers_in(options.get("mm", "")) not in ([], [0], [0, 1]),
        "cc": options.get("cc") == "on",
        "type": "type" in options,
        "imfchan": "imfchan" in options and (keyword in _COLOR_MAPS or options["imfchan"] not in (*_CHANNELS, "l")),
    }
    return [option for option, changes_look in matters.items() if changes_look]


def _changes_nothing(keyword: str, statements: Statements, material: LoadedMaterial) -> bool:
    """Whether a statement that is not read would leave the look as it is. Exporters write many such."""
    text = statements[keyword]
    numbers = numbers_in(text)
    match keyword:
        case "illum":
            # Model 0 is unlit, 1 has no highlight, and those past 2 add reflections as strong as Ks.
            matte = not any(material.specular) or (numbers == [1] and not material.shininess)
            return numbers == [2] or (numbers != [0] and matte)
        case "tf":
            # A grey filter only repeats what d says.
            return len(set(numbers)) == 1 and (numbers[0] in (0, 1) or material.opacity < 1)
        case "map_ka":
            return _same_file(text, statements.get("map_kd", ""))
    return not text.partition("#")[0].strip("0., \t")


def _same_file(first: str, second: str) -> bool:
    return parse_map(first).file == parse_map(second).file


def _spelling(keyword: str) -> str:
    """A keyword as the format's description writes it, such as map_Ka."""
    prefix, joint, last = keyword.rpartition("_")
    return prefix + joint + (last.capitalize() if len(last) == 2 else last)
