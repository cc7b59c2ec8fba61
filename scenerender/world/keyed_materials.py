"""The material table as the materials' keys have it at one time."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from scenerender.core.color import to_linear
from scenerender.scene.groups import Model
from scenerender.world.channels import Channels
from scenerender.world.instances import Instances
from scenerender.world.material_table import columns_of, table_of
from scenerender.world.variants import CLEAR


class KeyedMaterials:
    def __init__(self, instances: Instances, models: Sequence[Model], physical: bool) -> None:
        self._physical = physical
        keyed = {variant.keyed: None for variant in instances.variants if variant.keyed}
        rows = {material: row for row, material in enumerate(keyed)}
        row_of_kind = np.array([rows[one.keyed] if one.keyed else -1 for one in instances.variants], int)
        self._chosen = np.flatnonzero(row_of_kind[instances.kind] >= 0)
        self._rows = row_of_kind[instances.kind[self._chosen]]
        self._columns = columns_of(list(keyed)) if keyed else {}
        keys = [(row, target, channel) for material, row in rows.items() for target, channel in material.keys]
        self.channels = Channels([channel for _, _, channel in keys])
        places: dict[str, list[tuple[int, int, int]]] = {}
        for number, (row, (field, component), _) in enumerate(keys):
            places.setdefault(field, []).append((number, row, component or 0))
        self._places = {field: np.transpose(found) for field, found in places.items()}

        # Unless its model says otherwise, what glows or is clear casts no shadow.
        by_default = np.array([models[model].cast_shadows is None for model in instances.model[self._chosen]], bool)
        has_no_map = np.array([(not one.maps.emissive, not one.maps.transmission) for one in keyed], bool)
        self._glow_counts, self._clearness_counts = has_no_map.reshape(-1, 2)[self._rows].T & by_default
        self._clearness_counts &= physical & ~instances.is_mirror[self._chosen]

    def posed(self, instances: Instances, time: float) -> Instances:
        """A copy with a table of its own; `instances` itself if no material has keys."""
        chosen, rows = self._chosen, self._rows
        if not len(chosen):
            return instances
        values, columns = self.channels.at(time), dict(self._columns)
        for field, (numbers, row, component) in self._places.items():
            columns[field] = columns[field].copy()
            mixed = to_linear(values[numbers]) if field == "sheen_color" else values[numbers]
            columns[field].reshape(len(columns[field]), -1)[row, component] = mixed
        table = table_of(columns, self._physical)
        if not self._physical:
            table["specular"][table["shininess"] == 0] = 0  # which means no highlight
        table, mirrors, opacity = table[rows], instances.is_mirror[chosen], columns["opacity"][rows]
        table["id"] = instances.materials["id"][chosen]
        table["opacity"][mirrors] = instances.materials["opacity"][chosen[mirrors]]
        glows = np.asarray(columns["emissive"].any(1))[rows] & self._glow_counts
        is_clear = (columns["transmission"][rows] > CLEAR) & self._clearness_counts

        posed = copy(instances)
        posed.materials, posed.drawn, posed.casts = posed.materials.copy(), posed.drawn.copy(), posed.casts.copy()
        posed.materials[chosen] = table
        posed.drawn[chosen] = mirrors | (opacity > 0)
        posed.casts[chosen] &= (opacity > 0) & ~glows & ~is_clear
        return posed
