"""What each instance is made of, at any time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from scenerender.core.arrays import Floats, Ints, Mask, freeze_arrays, label_rows
from scenerender.core.color import to_linear
from scenerender.scene.groups import Model
from scenerender.scene.materials import PARAMETERS
from scenerender.shading.models import Columns, ShadingModel
from scenerender.world.animation.keys import Channels
from scenerender.world.instances.geometry import Geometry
from scenerender.world.instances.kinds import Kinds, Placement
from scenerender.world.instances.material_table import (
    MaterialTable,
    material_table,
    parameter_columns,
)
from scenerender.world.instances.posed import PosedGeometry
from scenerender.world.instances.thick_glass import ThickGlass


class MaterialKeys:
    """The materials that have keys, and the instances that wear them."""

    def __init__(self, geometry: Geometry, models: Sequence[Model]) -> None:
        kinds = geometry.kinds
        keyed = list({variant.keyed: None for variant in kinds.variants if variant.keyed})
        numbers = {material: number for number, material in enumerate(keyed)}
        of_kind = np.array([numbers[variant.keyed] if variant.keyed else -1 for variant in kinds.variants], int)
        self.instances: Ints = np.flatnonzero(of_kind[kinds.of] >= 0)
        self.worn: Ints = of_kind[kinds.of[self.instances]]  # by each of those instances
        self._at_rest = parameter_columns(keyed)
        keys = [(row, target, channel) for row, material in enumerate(keyed) for target, channel in material.keys]
        self.channels = Channels([channel for _, _, channel in keys])
        places: dict[str, list[tuple[int, int, int]]] = {}
        for number, (row, (name, component), _) in enumerate(keys):
            places.setdefault(name, []).append((number, row, component or 0))
        self._places = {name: np.transpose(found) for name, found in places.items()}

        # Unless its model says otherwise, what glows casts no shadow.
        by_default = np.array([models[model].cast_shadows is None for model in geometry.model[self.instances]], bool)
        self._glow_counts = np.array([not material.maps.emissive for material in keyed], bool)[self.worn] & by_default

    def parameters_at(self, time: float) -> Columns:
        values, columns = self.channels.at(time), dict(self._at_rest)
        for name, (numbers, rows, components) in self._places.items():
            columns[name] = columns[name].copy()
            mixed = to_linear(values[numbers]) if PARAMETERS[name].is_linear else values[numbers]
            columns[name].reshape(len(columns[name]), -1)[rows, components] = mixed
        # A shininess of 0 means no highlight, though the shader is compiled for one.
        return columns | {"specular": columns["specular"] * (columns["shininess"][:, None] > 0)}

    def may_cast(self, parameters: Columns) -> Mask:
        glows = np.asarray(parameters["emissive"].any(1))[self.worn] & self._glow_counts
        return np.asarray((parameters["opacity"][self.worn] > 0) & ~glows)


@dataclass(frozen=True, eq=False)
class Materials:
    shading: ShadingModel
    # These have a row for each instance.
    table: MaterialTable  # where a mirror's opacity is the share that it does not reflect
    reflectivity: Floats
    is_mirror: Mask
    is_catcher: Mask
    is_visible: Mask
    drawn: Mask
    translucent: Mask
    is_glass: Mask
    refracts: Mask  # glass that bends or blurs what is behind it
    casts: Mask
    receives: Mask
    worn: Ints  # its row of `parameters`
    # These have a row for each distinct material.
    parameters: Columns
    keys: MaterialKeys
    thick_glass: ThickGlass

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def of(
        cls, placements: Sequence[Placement], models: Sequence[Model], geometry: Geometry, shading: ShadingModel
    ) -> Self:
        distinct = {id(placed.material): placed.material for placed in placements}
        rows = {key: row for row, key in enumerate(distinct)}
        parameters = parameter_columns(list(distinct.values()))
        worn = np.array([rows[id(placed.material)] for placed in placements], int)
        table = material_table(parameters, shading)[worn]
        table["id"] = geometry.model + 1
        is_thick = geometry.kinds.switched("THICK")
        reflectors = [model.reflector for model in models]
        is_visible = np.array([model.visible for model in models], bool)[geometry.model]
        is_mirror = np.array([bool(reflector) for reflector in reflectors], bool)[geometry.model] & is_visible
        reflectivity = np.array([each.reflectivity if each else 0 for each in reflectors], float)[geometry.model]
        is_catcher = np.array([model.shadow_catcher for model in models], bool)[geometry.model] & is_visible
        mixed = is_mirror & ~is_catcher
        table["opacity"][mixed] = 1 - reflectivity[mixed]
        drawn = (is_mirror | (table["opacity"] > 0)) & is_visible
        translucent, casts, receives = map(geometry.kinds.flag, ("translucent", "casts", "receives"))
        keys = MaterialKeys(geometry, models)
        return cls(
            shading,
            table,
            reflectivity,
            is_mirror,
            is_catcher,
            is_visible,
            drawn,
            translucent,
            translucent & geometry.kinds.flag("transmissive"),
            (is_thick | geometry.kinds.switched("FROSTED")) & ~geometry.kinds.flag("wireframe"),
            casts & is_visible,
            receives & is_visible,
            worn,
            parameters,
            keys,
            ThickGlass.of(np.flatnonzero(is_thick), placements),
        )

    def posed(self, time: float, geometry: PosedGeometry) -> Self:
        """As `at`, with the paths through thick glass too."""
        keyed = self.at(time)
        if not len(self.thick_glass.instances):
            return keyed
        return replace(keyed, table=self.thick_glass.measured(keyed.table, geometry))

    def at(self, time: float) -> Self:
        """The very same object if no material has keys, so that its table is uploaded only once."""
        if not len(instances := self.keys.instances):
            return self
        parameters = self.keys.parameters_at(time)
        rows, is_mirror = material_table(parameters, self.shading)[self.keys.worn], self.is_mirror[instances]
        rows["id"] = self.table["id"][instances]
        rows["opacity"][is_mirror] = self.table["opacity"][instances[is_mirror]]
        table, drawn, casts = self.table.copy(), self.drawn.copy(), self.casts.copy()
        table[instances] = rows
        drawn[instances] = (is_mirror | (parameters["opacity"][self.keys.worn] > 0)) & self.is_visible[instances]
        casts[instances] &= self.keys.may_cast(parameters)
        return replace(self, table=table, drawn=drawn, casts=casts)

    def mean_colors(self, kinds: Kinds, instances: Ints) -> Floats:
        """Each one's base colour in linear light, averaged over its texture."""
        maps = [variant.maps.color for variant in kinds.variants]
        textures = np.array([each.image.mean_color if each else (1, 1, 1) for each in maps]).reshape(-1, 3)
        return np.asarray(self.table["diffuse"][instances] * textures[kinds.of[instances]])

    def labels(self) -> Ints:
        """A label for each instance, equal for those whose materials have the same numbers."""
        numbers = np.nan_to_num(np.column_stack(list(self.parameters.values())), nan=-1)
        return np.asarray(label_rows(numbers)[0][self.worn])

    def with_reflectivity(self, mirrors: Mask, reflectivity: float) -> Self:
        table = self.table.copy()
        table["opacity"][mirrors & ~self.is_catcher] = 1 - reflectivity
        return replace(self, table=table, reflectivity=np.where(mirrors, reflectivity, self.reflectivity))
