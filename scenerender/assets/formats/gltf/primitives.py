"""A primitive's triangles, lines or points, and the attributes of the vertices that they use."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from scenerender.assets.formats.gltf.accessors import Elements, read_accessor
from scenerender.assets.formats.gltf.compression import decode_draco
from scenerender.assets.formats.gltf.container import Container
from scenerender.assets.formats.gltf.document import Document, Draco, Primitive, item, within
from scenerender.assets.formats.reading import finite_elements, refuse_too_many, require_finite
from scenerender.core.arrays import Floats, Ints, distinct
from scenerender.core.errors import BadFileError

# Sparse targets cost a file almost nothing, so its size does not bound them.
_MOST_OFFSETS = 50_000_000


class Mode(IntEnum):
    POINTS = 0
    LINES = 1
    LINE_LOOP = 2
    LINE_STRIP = 3
    TRIANGLES = 4
    TRIANGLE_STRIP = 5
    TRIANGLE_FAN = 6

    @property
    def corners(self) -> int:
        return 1 if self is Mode.POINTS else 2 if self < Mode.TRIANGLES else 3

    def element_count(self, indices: int) -> int:
        if indices < self.corners:
            return 0
        if self in (Mode.POINTS, Mode.LINES, Mode.TRIANGLES):
            return indices // self.corners
        return indices if self is Mode.LINE_LOOP else indices - self.corners + 1

    def elements(self, indices: Ints) -> Ints:
        count = self.element_count(len(indices))
        if self in (Mode.POINTS, Mode.LINES, Mode.TRIANGLES):
            return indices[: count * self.corners].reshape(count, self.corners)
        rows = np.arange(count)[:, None] + np.arange(self.corners)
        if self is Mode.TRIANGLE_STRIP:
            rows[1::2] = rows[1::2, [0, 2, 1]]
        elif self is Mode.TRIANGLE_FAN:
            rows[:, 0] = 0
        return indices.take(rows, mode="wrap")  # which closes a loop


def declared_elements(document: Document, primitive: Primitive) -> int:
    """How many triangles, lines or points it has, going by the JSON alone."""
    if "POSITION" not in primitive.attributes:
        return 0
    index = primitive.attributes["POSITION"] if primitive.indices is None else primitive.indices
    return Mode(primitive.mode).element_count(item(document.accessors, index, "accessors").count)


def _used_vertices(elements: Ints, count: int) -> Ints:
    """The vertices in use, in order. Marking is faster than sorting, unless they are a few of a large accessor's."""
    if elements.size < count:
        return distinct(elements)
    is_used = np.zeros(count, bool)
    is_used[elements] = True
    return np.flatnonzero(is_used)


class Vertices:
    """A primitive's vertices. Only those in use are converted, since many primitives may share one large accessor."""

    def __init__(
        self, container: Container, primitive: Primitive, weights: Sequence[float], unmorphed: Sequence[str] = ()
    ) -> None:
        """The morph targets are applied with these `weights` to every attribute but the `unmorphed`."""
        self._container, self._primitive, self._unmorphed = container, primitive, unmorphed
        self._targets = [pair for pair in zip(weights, primitive.targets, strict=False) if pair[0]]
        self._decoded: dict[str, Elements] = {}
        self._count = 0
        indices = self._decode(primitive.draco) if primitive.draco else None
        positions = self._stored("POSITION", "VEC3").stored
        self._count = len(positions)
        # Draco gives a list of triangles, even for a strip.
        mode = Mode(primitive.mode) if indices is None else Mode.TRIANGLES
        if indices is None:
            indices = self._indices()
        if len(indices) and not 0 <= indices.min() <= indices.max() < self._count:
            wrong = indices.min() if indices.min() < 0 else indices.max()
            raise BadFileError(f"its indices name vertex {wrong}, and it has only {self._count} vertices")
        refuse_too_many(mode.element_count(len(indices)))  # Draco data may hold more than the JSON declares
        elements = mode.elements(indices)
        if not len(elements):
            raise BadFileError("it has too few vertices to draw")
        if elements.size < len(indices) and mode in (Mode.LINES, Mode.TRIANGLES):
            container.warn(f"vertices left over after the last whole one of a primitive's {mode.name} are ignored")
        self._used = _used_vertices(elements, self._count)
        if not np.isfinite(positions if len(self._used) == self._count else positions[self._used]).all():
            elements = elements[finite_elements(np.isfinite(positions[elements]).all(2), container.warn)]
            self._used = _used_vertices(elements, self._count)
        uses_all = len(self._used) == self._count
        self._rows = slice(self._count) if uses_all else self._used
        self.elements = elements if uses_all else np.searchsorted(self._used, elements)

    def get(self, name: str, *types: str) -> Floats | None:
        """An attribute that a primitive can be drawn without. A faulty one is warned of."""
        try:
            return self.read(name, *types) if name in self._primitive.attributes else None
        except BadFileError as error:
            self._container.warn(f"{error}; that attribute is ignored")
            return None

    def read(self, name: str, *types: str) -> Floats:
        """An attribute, with the morph targets applied."""
        values = self._stored(name, *types).floats(self._rows)
        for weight, target in self._targets:
            if name in target and name not in self._unmorphed:
                offsets = self._offsets(name, target[name], *types)
                shared = min(values.shape[1], offsets.shape[1])  # a tangent's sign has no offset
                values[:, :shared] += weight * offsets[:, :shared]
        return values

    def targets(self, name: str) -> Floats | None:
        """Each morph target's offsets to the positions, normals or tangents, if any has some."""
        targets = self._primitive.targets
        if not any(name in target for target in targets):
            return None
        if len(targets) * len(self._used) > _MOST_OFFSETS:
            raise BadFileError(f"its morph targets times its vertices come to more than {_MOST_OFFSETS:,}")
        offsets = np.zeros((len(targets), len(self._used), 3), np.float32)
        for own, target in zip(offsets, targets, strict=True):
            if name in target:
                own[:] = self._offsets(name, target[name], "VEC4")[:, :3]
        if name == "POSITION":
            with within("a morph target's POSITION"):
                require_finite(offsets)
        return np.nan_to_num(offsets, copy=False, posinf=0, neginf=0)

    def _offsets(self, name: str, accessor: int, *types: str) -> Floats:
        with within(f"a morph target's {name}"):
            return read_accessor(self._container, accessor, "VEC3", *types, at_least=self._count).floats(self._used)

    def _stored(self, name: str, *types: str) -> Elements:
        with within(name):
            if name not in self._primitive.attributes:
                raise BadFileError("the attribute is missing")
            if name in self._decoded:
                elements = self._decoded[name]
                if elements.stored.ndim != 2 or f"VEC{elements.stored.shape[1]}" not in types:
                    raise BadFileError(f"its Draco data is not of type {' or '.join(types)}")
                if len(elements.stored) < self._count:
                    raise BadFileError("its Draco data has too few elements")
            else:
                index = self._primitive.attributes[name]
                elements = read_accessor(self._container, index, *types, at_least=self._count)
        # Whole-number colours and weights can only be meant as fractions, though exporters forget to say so.
        return elements._replace(normalized=True) if name.startswith(("COLOR_", "WEIGHTS_")) else elements

    def _indices(self) -> Ints:
        if self._primitive.indices is None:
            return np.arange(self._count)
        with within("indices"):
            stored = read_accessor(self._container, self._primitive.indices, "SCALAR").stored
        return stored[:, 0].astype(np.int64)

    def _decode(self, draco: Draco) -> Ints | None:
        mesh = decode_draco(self._container.view(draco.buffer_view))
        for name, index in self._primitive.attributes.items():
            if name in draco.attributes:
                if draco.attributes[name] not in mesh.attributes:
                    raise BadFileError(f"its Draco data lacks {name}")
                normalized = item(self._container.document.accessors, index, "accessors").normalized
                self._decoded[name] = Elements(mesh.attributes[draco.attributes[name]], normalized)
        return None if mesh.indices is None else mesh.indices.astype(np.int64)
