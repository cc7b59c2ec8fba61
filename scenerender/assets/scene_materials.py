"""From the materials that a scene declares to LoadedMaterials."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from scenerender.assets.materials import WHITE, LoadedMaterial, TextureMap
from scenerender.scene.keys import Channel, Target
from scenerender.scene.materials import MAPS, PARAMETERS, Material, Texture, map_name
from scenerender.shading.models import phong_roughness

LoadMap = Callable[[Texture], TextureMap | None]

_CHANNELS = {"red": 0, "green": 1, "blue": 2, "alpha": 3}
_BY_FIELD = {parameter.field: parameter for parameter in PARAMETERS.values() if parameter.field}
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
        channels = {target: channel for target, channel in channels.items() if target.field not in values[0]}
        series = {name: [PARAMETERS[name].mixed(at_key[name]) for at_key in values] for name in sorted(values[0])}
        channels |= layer.channels_through({name: keyed for name, keyed in series.items() if len(set(keyed)) > 1})
        still.insert(0, poses[0])
    return _flattened(still, load_map, beneath)._replace(keys=tuple(channels.items()))


def _own(layer: Material, loaded: LoadedMaterial, field: str) -> Any:
    """What a key of `layer` takes for a field that it leaves out, given what the layer comes to without its keys."""
    if field in layer.model_fields_set:
        return getattr(layer, field)
    if field == "roughness" and loaded.roughness is None:
        return float(phong_roughness(loaded.shininess, loaded.specular))
    parameter = _BY_FIELD["diffuse" if field == "color" else field]
    return parameter.written(getattr(loaded, parameter.name))


def _flattened(layers: Sequence[Material], load_map: LoadMap, beneath: LoadedMaterial) -> LoadedMaterial:
    material = _BLANK
    for layer in reversed(layers):
        material = layer.over(material)
    values, maps = _values(material), _maps(material, load_map)
    # A map that is named for its parameter shows in full, unless the material gives that parameter too.
    implied = {name: WHITE if PARAMETERS[name].is_color else 1 for name in maps.keys() & PARAMETERS.keys()}
    # A number that is written holds all over the surface, whatever map lay beneath it.
    outdated = dict.fromkeys(values.keys() & MAPS.keys())
    return beneath._replace(**implied | values, maps=beneath.maps._replace(**outdated | maps))


def _values(material: Material) -> dict[str, Any]:
    written = (_BY_FIELD[field] for field in material.model_fields_set.intersection(_BY_FIELD))
    return {parameter.name: parameter.loaded(getattr(material, parameter.field)) for parameter in written}


def _maps(material: Material, load_map: LoadMap) -> dict[str, TextureMap]:
    maps = {}
    for field, texture in material.textures.items():
        if loaded := load_map(texture):
            declared, _ = MAPS[map_name(field)]
            maps[declared.name] = loaded._replace(
                channel=_CHANNELS.get(getattr(texture, "channel", ""), declared.channel)
            )
    return maps
