"""The scene that a command takes when it is given none."""

from pathlib import Path

from scenerender.cli.messages import tell
from scenerender.core.bundled import SCENES


def default_scene() -> Path:
    local = next((path for path in (Path("scene.xml"), Path("scene.toml")) if path.exists()), None)
    tell(f"no scene given: using {local or 'the bundled lab5.xml'}")
    return local or SCENES / "lab5.xml"
