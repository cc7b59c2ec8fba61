"""From the materials that a scene declares to LoadedMaterials.

A Material's field fills the LoadedMaterial's of the same name, and its `x_map` fills the map `x`.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from scenerender.assets.materials import WHITE, LoadedMaterial, TextureMap, TextureMaps, phong_roughness
from scenerender.core.color import to_linear, to_srgb
from scenerender.scene.fields import saturated
from scenerender.scene.keys import Channel, Target
from scenerender.scene.materials import Material, Texture
from scenerender.scene.structure import color_fields

LoadMap = Callable[[Texture], TextureMap | None]

# glTF's packing. A grey image is the same in all three.
_USUAL_CHANNELS = {"occlusion": 0, "roughness": 1, "metallic": 2}
_CHANNELS = {"red": 0, "green": 1, "blue": 2, "alpha": 3}
# What a map multiplies, if the material does not say.
_UNDER_A_MAP: dict[str, Any] = {"specular": WHITE, "emissive": WHITE, "metallic": 1, "roughness": 1}
_BLANK = Material.model_construct()  # which needs no validator to be built


def resolve(layers: Sequence[Material], load_map: LoadMap, beneath: LoadedMaterial) -> LoadedMaterial:
    """`layers` come nearest first, and `beneath` supplies whatever they all leave out."""
    if not any(layer.keys for layer in layers):
        return _flattened(layers, load_map, beneath)
    still: list[Material] = []
    channels: dict[Target, Channel] = {}
    for layer in reversed(layers):
        own = partial(_own, layer, _flattened([layer, *still], load_map, beneath))
        poses = layer.at_keys(own) or [layer]
        values = [_values(pose.over(_BLANK)) for pose in poses]
        channels = {target: one for target, one in channels.items() if target.field not in values[0]}
        series = {name: [one[name] for one in values] for name in values[0]}
        if "sheen_color" in series:
            series["sheen_color"] = [tuple(color) for color in to_srgb(series["sheen_color"]).tolist()]
        channels |= layer.channels_through({name: one for name, one in sorted(series.items()) if len(set(one)) > 1})
        still.insert(0, poses[0])
    return _flattened(still, load_map, beneath)._replace(keys=tuple(channels.items()))


def _own(layer: Material, loaded: LoadedMaterial, field: str) -> Any:
    """What a key of `layer` takes for a field that it leaves out, given what the layer comes to without its keys."""
    if field in layer.model_fields_set:
        return getattr(layer, field)
    if field == "roughness" and loaded.roughness is None:
        return float(phong_roughness(loaded.shininess, loaded.specular))
    if field == "sheen":
        return tuple((to_srgb(loaded.sheen_color) * 255).tolist())
    value = getattr(loaded, "diffuse" if field == "color" else field)
    return tuple(channel * 255 for channel in value) if field in color_fields(Material) else value


def _flattened(layers: Sequence[Material], load_map: LoadMap, beneath: LoadedMaterial) -> LoadedMaterial:
    material = _BLANK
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
