"""Everything about a picture that is not its scene, time or camera."""

from dataclasses import dataclass, replace
from typing import Self

from scenerender.core.choices import Overlay, RendererName, Safeguard
from scenerender.core.options import OPTIONS, PictureOptions, Rgb, checked_size
from scenerender.scene.rendering import Shading, Shadows
from scenerender.scene.scene import Scene

# The subframes that each renderer averages, if no number is given.
_USUAL_REFINE: dict[RendererName, int] = {"raster": 1, "path": 64}


@dataclass(frozen=True)
class Settings:
    size: tuple[int, int]
    samples: int
    shadows: Shadows
    mirror_depth: int
    shading: Shading
    refine: int = 1
    is_refine_given: bool = False
    renderer: RendererName = "raster"
    disabled: frozenset[Safeguard] = frozenset()
    overlays: frozenset[Overlay] = frozenset()
    wireframe: bool = False
    lod: bool = True
    transparent: bool = False
    has_backdrop: bool = False  # it is transparent only to be laid over that
    background: Rgb | None = None  # in place of the scene's colour or sky
    until: int | None = None  # the number of the last pass to draw
    outside: tuple[float, float] | None = None  # the azimuth and elevation of an onlooker
    culling: bool = True
    highlight: int | None = None  # a model

    @property
    def aspect(self) -> float:
        return self.size[0] / self.size[1]

    @property
    def samples_per_subframe(self) -> int:
        """With enough subframes, jittering the pixel grid smooths edges better than multisampling, and for nothing."""
        return 1 if self.refine >= 2 * self.samples else max(self.samples, 1)

    def drawn_by(self, renderer: RendererName) -> Self:
        """For another renderer, which takes its own count of subframes unless one was given."""
        is_usual = self.refine == _USUAL_REFINE[self.renderer] and not self.is_refine_given
        return replace(self, renderer=renderer, refine=_USUAL_REFINE[renderer] if is_usual else self.refine)


def settings_for(scene: Scene, options: PictureOptions) -> Settings:
    """The scene's own settings, except where the options say otherwise."""
    given = {name: getattr(options, name) for name in OPTIONS}
    size, samples, technique = given.pop("size"), given.pop("samples"), given.pop("shadows")
    renderer: RendererName = given.pop("renderer") or scene.renderer.type
    refine = given.pop("refine") or (scene.window.refine if "refine" in scene.window.model_fields_set else None)
    return Settings(
        size=size or checked_size((scene.window.width, scene.window.height)),
        samples=scene.window.samples if samples is None else samples,
        shadows=scene.shadows.model_copy(update={"technique": technique} if technique else {}),
        mirror_depth=scene.reflections.depth,
        shading=scene.shading,
        refine=refine or _USUAL_REFINE[renderer],
        is_refine_given=bool(refine),
        renderer=renderer,
        disabled=given.pop("disable"),
        overlays=frozenset(given.pop("show")) | frozenset(["axes"] if given.pop("axes") else []),
        **given,  # every other option is the setting of the same name
    )
