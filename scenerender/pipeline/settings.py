"""Everything about a picture that is not its scene, time or camera."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from scenerender.core import limits
from scenerender.core.choices import Safeguard, Technique, one_of
from scenerender.core.errors import UsageError
from scenerender.scene.rendering import Shadows
from scenerender.scene.scene import Scene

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


def settings_for(
    scene: Scene,
    size: tuple[int, int] | None = None,
    *,
    samples: int | None = None,
    shadows: Technique | None = None,
    wireframe: bool = False,
    axes: bool = False,
    disable: Iterable[Safeguard] = (),
    lod: bool = True,
    transparent: bool = False,
) -> Settings:
    """The scene's own settings, except for those given. Raises ValueError for one that is out of range."""
    width, height = (scene.window.width, scene.window.height) if size is None else size
    if not all(1 <= side <= limits.PIXELS_A_SIDE and side % 1 == 0 for side in (width, height)):
        raise UsageError(f"each side must be 1 to {limits.PIXELS_A_SIDE:,} whole pixels, not {width}x{height}")
    if samples is not None and samples < 0:
        raise UsageError(f"samples must be at least 0, not {samples}")
    disabled = frozenset(one_of(word, Safeguard) for word in ([disable] if isinstance(disable, str) else disable))
    return Settings(
        (int(width), int(height)),
        scene.window.samples if samples is None else samples,
        scene.shadows.model_copy(update={"technique": one_of(shadows, Technique)} if shadows else {}),
        scene.reflections.depth,
        disabled,
        frozenset(["axes"] if axes else []),
        wireframe,
        lod,
        transparent,
    )
