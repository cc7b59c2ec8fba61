"""Where the shaders, schemas and example scenes that ship with the package are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds the folders inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

SCENES = _ROOT / "scenes"
SCHEMAS = _ROOT / "schemas"
SHADERS = _ROOT / "shaders"
SCHEMA_FILES = {"xsd": "scenerender.xsd", "json": "scenerender.schema.json"}
