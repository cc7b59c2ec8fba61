"""Everything about a picture that is not its scene, time or camera."""

from dataclasses import dataclass
from typing import Literal

from scenerender.choices import Safeguard
from scenerender.scene.model import Shadows

Overlay = Literal["axes", "normals", "bounds", "paths", "lights", "volumes"]


@dataclass(frozen=True)
class Settings:
    size: tuple[int, int]
    samples: int
    shadows: Shadows
    mirror_depth: int
    disabled: frozenset[Safeguard] = frozenset()
    overlays: frozenset[Overlay] = frozenset()
    wireframe: bool = False
    lod: bool = True
    transparent: bool = False
    culling: bool = True
    highlight: int | None = None  # a model

    @property
    def aspect(self) -> float:
        return self.size[0] / self.size[1]
