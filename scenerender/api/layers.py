"""What a Renderer says of the surfaces in a picture."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from scenerender.api.cameras import pinhole_of
from scenerender.frame.frame import Frame
from scenerender.render.interface import Undecoded
from scenerender.scene.groups import Model

_EXTREMES = np.minimum, np.minimum, np.maximum, np.maximum


@dataclass(frozen=True)
class Pick:
    """A model, and where it is declared. Picks of one model are equal, wherever it was hit."""

    name: str | None
    file: str
    line: int
    point: tuple[float, float, float] | None = field(default=None, compare=False)
    """Where the ray through the pixel's centre hit it, in world space. Only `Renderer.pick` gives one."""

    @classmethod
    def of(cls, model: Model, point: tuple[float, float, float] | None = None) -> Self:
        return cls(model.name, model.origin.source.name, model.origin.line, point)


@dataclass(frozen=True, eq=False)
class Layers:
    """A picture, and the nearest surface at the centre of each of its pixels. The top row comes first."""

    color: NDArray[np.uint8]
    """What `Renderer.render` gives."""
    depth: NDArray[np.float32]
    """(height, width): scene units along the view axis; infinite on the background."""
    normals: NDArray[np.float32]
    """(height, width, 3): unit vectors in world space; zero on the background."""
    ids: NDArray[np.int32]
    """(height, width): indices into `models`; -1 on the background."""
    models: tuple[Pick, ...] = field(repr=False)
    """Every model of the scene, in view or not."""

    # The rest are worked out when they are first read.

    @classmethod
    def _drawn(cls, frame: Frame, parts: Undecoded, *fields: Any) -> Self:
        layers = cls(*fields)
        vars(layers)["_drawn_from"] = frame, parts
        return layers

    @cached_property
    def camera(self) -> dict[str, Any]:
        """The pinhole that drew it, which `camera=` takes back: its `pose`, its 3x3 `intrinsics` and its `axes`."""
        return pinhole_of(self._frame)

    @cached_property
    def poses(self) -> NDArray[np.float64]:
        """(models, 4, 4): each model's matrix from its own file or shape to the world.

        Unlike what `poses=` takes, it includes the groups above the model, and the model's `up` and `fit`.
        """
        frame = self._frame
        return np.asarray(frame.world.table.poses(frame.geometry.node_matrices, frame.camera.origin), np.float64)

    @cached_property
    def boxes(self) -> NDArray[np.int32]:
        """(models, 4): left, top, right and bottom of where each is seen, the last two exclusive; or zeros."""
        rows, columns = np.nonzero(self.ids >= 0)
        seen = self.ids[rows, columns]
        boxes = np.tile(np.array([*self.ids.shape[::-1], 0, 0], np.int32), (len(self.models), 1))
        for side, values, pick in zip(boxes.T, (columns, rows, columns + 1, rows + 1), _EXTREMES, strict=True):
            pick.at(side, seen, values.astype(np.int32))
        return np.where(boxes[:, 2:3] > 0, boxes, np.int32(0))

    @cached_property
    def parts(self) -> NDArray[np.int32]:
        """(height, width): indices into `part_names`; -1 on the background."""
        return self._sources[1]()

    @cached_property
    def part_names(self) -> tuple[str, ...]:
        """The nodes, objects or links of each model in turn. A model that has none is one part, under its own name."""
        world = self._frame.world
        models = zip(world.models, world.table.placed, strict=True)
        return tuple(name or model.label for model, placed in models for name in placed.parts.names)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds what they come to, and not the scene."""
        lazy = ("camera", "poses", "boxes", "parts", "part_names") if "_drawn_from" in vars(self) else ()
        return {name: getattr(self, name) for name in (*vars(self), *lazy) if name != "_drawn_from"}

    @property
    def _sources(self) -> tuple[Frame, Undecoded]:
        if "_drawn_from" not in vars(self):
            raise AttributeError("only Layers that a Renderer has drawn know their camera, poses and parts")
        return vars(self)["_drawn_from"]  # type: ignore[no-any-return]

    @property
    def _frame(self) -> Frame:
        return self._sources[0]
