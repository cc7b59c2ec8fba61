"""An AssetLoader that serves one scene after another from its own AssetCache."""

from scenerender.assets.cache import AssetCache
from scenerender.assets.loader import AssetLoader
from scenerender.scene.diagnostics import Report
from scenerender.scene.scene import Scene


class LastingAssets(AssetLoader):
    def __init__(self) -> None:
        self._lasting = AssetCache()
        self.start(Scene(), Report())

    def start(self, scene: Scene, report: Report) -> None:
        super().__init__(scene, report, self._lasting)

    def drop_unused(self) -> None:
        self._lasting.drop_unused()
