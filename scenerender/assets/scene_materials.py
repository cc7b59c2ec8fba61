"""From the materials that a scene declares, layered over a mesh file's own, to LoadedMaterials."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from scenerender.assets.loader import AssetLoader
from scenerender.assets.materials import WHITE, LoadedMaterial, TextureMap
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.choices import number_of, numbered
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import Origin
from scenerender.scene.groups import Model
from scenerender.scene.keys import Channel, Target
from scenerender.scene.materials import MAPS, PARAMETERS, Material, Texture, is_only_a_finish, map_name
from scenerender.scene.scene import Scene
from scenerender.shading.models import phong_roughness

LoadMap = Callable[[Texture], TextureMap | None]

_CHANNELS = {"red": 0, "green": 1, "blue": 2, "alpha": 3}
_BY_FIELD = {parameter.field: parameter for parameter in PARAMETERS.values() if parameter.field}
_BLANK = Material.model_construct()  # which needs no validator to be built
_PLAIN = LoadedMaterial()
_COLOR_MAPS = [name for name, (_, parameter) in MAPS.items() if parameter.is_color]
_NORMAL_MAPS = [name for name in MAPS if name.endswith("normal")]


class SceneMaterials:
    """Finds what a scene's models wear, and reports the maps and the winding that would not draw as meant."""

    def __init__(self, scene: Scene, assets: AssetLoader) -> None:
        self.scene, self.assets, self.report = scene, assets, assets.report

    def of_model(
        self, model: Model, file: MeshFile, inherited: Sequence[Material] = (), scale: Callable[[], float] = lambda: 1
    ) -> list[LoadedMaterial]:
        """A material for each of the file's parts. Those that neither the model nor the file colours take `inherited`.

        A material that is only a finish, such as a roughness, adjusts the file's own and does not replace them.
        `scale` gives how much the scene enlarges the file, whose own glass must look the same at any size.
        """
        materials = self._of_parts(model, file, inherited, scale)
        culls = not (model.shape or model.double_sided or model.wireframe)
        if culls and not all(material.double_sided for material in materials):
            self._check_winding(model, file, materials)
        return materials

    def _check_winding(self, model: Model, file: MeshFile, materials: Sequence[LoadedMaterial]) -> None:
        """Warns once for a file, at the first model that loses faces."""
        if any(not materials[part].double_sided for part in file.parts_wound_both_ways):
            fault = "is closed, but its faces wind both ways, so some are not drawn"
            message = f"{model.source_name} {fault}; make its winding consistent, or set doubleSided"
            self.assets.once(("winding", model.file or file), lambda: self.report.warn(model.origin, message, "file"))

    def _of_parts(
        self, model: Model, file: MeshFile, inherited: Sequence[Material], scale: Callable[[], float]
    ) -> list[LoadedMaterial]:
        written = self.scene.layers(model.material)
        layers = self.scene.layers(model.material, inherited) if inherited else written
        read = self._variant(model, file)
        if written and not is_only_a_finish(written):
            if model.variant is not None:
                self.report.warn(model.origin, "the model's own material replaces those of its variant", "variant")
            return [self._layered(layers)] * len(file.parts)
        try:
            own = self.assets.once(("own materials", read), lambda: self._own_materials(read(), model.origin))
        except (BadFileError, OSError) as error:
            self.report.warn(model.origin, f"the materials of {model.file} are ignored: {error}")
            own = [LoadedMaterial()] * len(file.parts)
        own = [
            each._replace(attenuation_distance=each.attenuation_distance * scale()) if each.thickness else each
            for each in own
        ]
        if is_only_a_finish(layers):
            return [self._layered(layers, material) for material in own]
        return [
            self._layered(layers) if layers and material.is_default else self._layered(written, material)
            for material in own
        ]

    def _own_materials(self, materials: list[LoadedMaterial], origin: Origin) -> list[LoadedMaterial]:
        return [self._without_object_space_maps(material, origin) for material in materials]

    def _variant(self, model: Model, file: MeshFile) -> Callable[[], list[LoadedMaterial]]:
        """What reads the file's materials that the model chooses."""
        if model.variant is None:
            return file.read_materials
        names = [variant.name for variant in file.variants]
        if (number := number_of(model.variant, names)) is not None:
            return file.variants[number].read_materials
        known = (
            f"its variants are {numbered(names)}"
            if names
            else "only a glTF file's KHR_materials_variants can be chosen"
        )
        self.report.error(model.origin, f'{model.source_name} has no variant "{model.variant}"; {known}', "variant")
        return file.read_materials

    def _without_object_space_maps(self, material: LoadedMaterial, origin: Origin) -> LoadedMaterial:
        """Taken for tangent space, such a map would light the surface worse than none does."""
        for name in _NORMAL_MAPS:
            texture = getattr(material.maps, name)
            if texture and texture.image.normal_space == "flat object":  # or steep ridges, in tangent space
                self.report.note(origin, f"{texture.image.name} may be in object space; it is used as tangent space")
            elif texture and texture.image.normal_space == "object":
                fault = f"{texture.image.name} is ignored: it is an object-space normal map"
                self.report.warn(origin, f"{fault}; bake it in tangent space")
                material = material._replace(maps=material.maps._replace(**{name: None}))
        return material

    def declared(self, material: Material) -> LoadedMaterial:
        """One material over its bases."""
        return self._layered(self.scene.lineage(material))

    def _layered(self, line: Sequence[Material], beneath: LoadedMaterial = _PLAIN) -> LoadedMaterial:
        if not line:
            return beneath
        # A material with images is resolved each time it is written, so that each line hears of a missing file.
        key = line[0].content if len(line) == 1 and not line[0].textures else tuple(map(id, line))
        return self.assets.once(("material", key, beneath), lambda: self._resolved(line, beneath))

    def _resolved(self, line: Sequence[Material], beneath: LoadedMaterial) -> LoadedMaterial:
        material = resolve(line, self.assets.map, beneath)
        for name in _COLOR_MAPS:  # the others hold numbers, which no profile changes
            texture = getattr(material.maps, name)
            if texture and texture.image.profile and texture is not getattr(beneath.maps, name):
                self.report.warn(line[0].origin, texture.image.profile_warning)
        return self._without_object_space_maps(material, line[0].origin)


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
