"""The renderers by name, and which of them draws what."""

from collections.abc import Callable, Iterable, Mapping

from scenerender.core.choices import RendererName
from scenerender.frame.buffers import BUFFERS
from scenerender.frame.frame import Frame
from scenerender.frame.settings import Settings
from scenerender.render.interface import FrameRenderer, Undecoded


def _raster() -> FrameRenderer:
    from scenerender.render.raster import RasterRenderer

    return RasterRenderer()


def _path() -> FrameRenderer:
    from scenerender.render.path.renderer import PathRenderer

    return PathRenderer()


Makers = Mapping[RendererName, Callable[[], FrameRenderer]]
MAKERS: Makers = {"raster": _raster, "path": _path}


class Renderers:
    """One of each, made when it is first asked for."""

    def __init__(self, makers: Makers = MAKERS) -> None:
        self.makers = makers  # for a further thread or a worker to make its own
        self._made: dict[RendererName, FrameRenderer] = {}

    def of(self, settings: Settings, buffer: str = "color") -> FrameRenderer:
        """The settings choose who draws the picture. The other buffers are exact, so they are always rasterised."""
        name = settings.renderer if BUFFERS[buffer].is_refined else "raster"
        if name not in self._made:
            self._made[name] = self.makers[name]()
        return self._made[name]

    def data(self, frame: Frame, *buffers: str) -> list[Undecoded]:
        """As FrameRenderer.data, with each renderer's buffers drawn together."""
        drawn: dict[str, Undecoded] = {}
        for renderer in self.all_of([frame.settings], buffers):
            own = [buffer for buffer in buffers if self.of(frame.settings, buffer) is renderer]
            drawn |= zip(own, renderer.data(frame, *own), strict=True)
        return [drawn[buffer] for buffer in buffers]

    def all_of(self, settings: Iterable[Settings], buffers: Iterable[str]) -> list[FrameRenderer]:
        return list(dict.fromkeys(self.of(each, buffer) for each in settings for buffer in buffers))

    def close(self) -> None:
        for renderer in self._made.values():
            renderer.close()
