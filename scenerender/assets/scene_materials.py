"""From the materials that a scene declares to LoadedMaterials.

A Material's field fills the LoadedMaterial's of the same name, and its `x_map` fills the map `x`.
"""

from collections.abc import Callable, Sequence
from typing import Any

from scenerender.assets.materials import WHITE, LoadedMaterial, TextureMap, TextureMaps
from scenerender.core.color import to_linear
from scenerender.scene.fields import saturated
from scenerender.scene.materials import Material, Texture
from scenerender.scene.structure import color_fields

LoadMap = Callable[[Texture], TextureMap | None]

# glTF's packing. A grey image is the same in all three.
_USUAL_CHANNELS = {"occlusion": 0, "roughness": 1, "metallic": 2}
_CHANNELS = {"red": 0, "green": 1, "blue": 2, "alpha": 3}
# What a map multiplies, if the material does not say.
_UNDER_A_MAP: dict[str, Any] = {"specular": WHITE, "emissive": WHITE, "metallic": 1, "roughness": 1}


def resolve(layers: Sequence[Material], load_map: LoadMap, beneath: LoadedMaterial) -> LoadedMaterial:
    """`layers` come nearest first, and `beneath` supplies whatever they all leave out."""
    material = Material()
    for layer in reversed(layers):
        material = layer.over(material)
    values, maps = _values(material), _maps(material, load_map)
    implied = {name: value for name, value in _UNDER_A_MAP.items() if name in maps}
    # A number that is written holds all over the surface, whatever map lay beneath it.
    outdated = dict.fromkeys(values.keys() & TextureMaps._fields)
    return beneath._replace(**implied | values, maps=beneath.maps._replace(**outdated | maps))


def _values(material: Material) -> dict[str, Any]:
    values = {name: getattr(material, name) for name in material.model_fields_set.intersection(LoadedMaterial._fields)}
    for name in values.keys() & color_fields(Material):
        values[name] = tuple(channel / 255 for channel in values[name])
    if "sheen" in material.model_fields_set:
        values["sheen_color"] = tuple(to_linear([channel / 255 for channel in saturated(material.sheen)]).tolist())
    return values


def _maps(material: Material, load_map: LoadMap) -> dict[str, TextureMap]:
    maps = {}
    for field, texture in material.textures.items():
        name = "color" if field == "texture" else field.removesuffix("_map")
        if loaded := load_map(texture):
            channel = _CHANNELS.get(getattr(texture, "channel", ""), _USUAL_CHANNELS.get(name, 0))
            maps[name] = loaded._replace(channel=channel)
    return maps
