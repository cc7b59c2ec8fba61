"""From JSON text to a Document, and what becomes of a file that uses an extension which is not read."""

import json
import re
from collections.abc import Callable, Collection, Sequence
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenerender.assets.formats.gltf.document import MESHOPT, Document
from scenerender.core.encoding import decode
from scenerender.core.errors import BadFileError

# A fault in one of these leaves the model's shape known, so it costs only the property that holds it.
_INESSENTIAL = frozenset({"animations", "cameras", "extensions", "images", "materials", "samplers", "textures"})
_IN_JSON_TERMS = {
    "missing": "is missing",
    "tuple_type": "should be an array",
    "model_type": "should be an object",
    "dict_type": "should be an object",
}

SUPPORTED = frozenset(
    {
        *MESHOPT,
        "EXT_mesh_gpu_instancing",
        "EXT_texture_webp",
        "KHR_draco_mesh_compression",
        "KHR_lights_punctual",
        "KHR_materials_anisotropy",
        "KHR_materials_clearcoat",
        "KHR_materials_emissive_strength",
        "KHR_materials_ior",
        "KHR_materials_iridescence",
        "KHR_materials_pbrSpecularGlossiness",
        "KHR_materials_sheen",
        "KHR_materials_specular",
        "KHR_materials_transmission",
        "KHR_materials_unlit",
        "KHR_materials_volume",
        "KHR_mesh_quantization",
        "KHR_texture_basisu",
        "KHR_materials_variants",
        "KHR_texture_transform",
    }
)
# These change only how a surface looks, so the model is worth drawing even if it requires them.
_SHADING_PREFIXES = ("KHR_materials_", "EXT_materials_", "KHR_technique")


def parse(text: bytes, warn: Callable[[str], None]) -> Document:
    source = decode(text)
    try:
        root = json.loads(source, object_hook=_without_nulls if "null" in source else None, strict=False)
    except json.JSONDecodeError as error:
        message = f"this is not a valid glTF file: its JSON breaks at line {error.lineno}, column {error.colno}"
        raise BadFileError(f"{message} ({error.msg})", error.lineno) from None
    except (RecursionError, ValueError):
        raise BadFileError("its JSON is nested too deeply, or has a number of thousands of digits") from None
    if not isinstance(root, dict):
        raise BadFileError("this is not a valid glTF file: its JSON is not an object")
    if isinstance(asset := root.get("asset"), dict):
        require_version(asset.get("version", 2))
    document = _validated(root, warn)
    check_extensions(extensions_in(root).union(document.extensions_used), document.extensions_required, warn)
    return document


def require_version(version: object) -> None:
    if str(version).partition(".")[0] != "2":
        raise BadFileError(f"this is glTF {version}, and only glTF 2 is supported")


def _without_nulls(members: dict[str, Any]) -> dict[str, Any]:
    """Some exporters write null where they should leave a property out."""
    return {key: value for key, value in members.items() if value is not None}


def _validated(root: dict[str, Any], warn: Callable[[str], None]) -> Document:
    """Validates the document, removing faulty properties from `root` where the model can do without them."""
    while True:
        try:
            return Document.model_validate(root)
        except ValidationError as error:
            faults = error.errors()
        for fault in faults:
            if fault["loc"][0] not in _INESSENTIAL:
                raise BadFileError(_described(fault))
        properties: dict[tuple[int | str, ...], ErrorDetails] = {}
        for fault in faults:
            properties.setdefault(_innermost_property(root, fault["loc"]), fault)
        for path in sorted(properties, key=len, reverse=True):  # one may lie within another
            warn(f"{_described(properties[path])}, so {path[-1]} is ignored")
            holder: Any = root
            for step in path[:-1]:
                holder = holder[step]
            del holder[path[-1]]


def _innermost_property(value: Any, path: Sequence[int | str]) -> tuple[int | str, ...]:
    """The longest start of `path` that names a property which is there."""
    length = 0
    for depth, step in enumerate(path, 1):
        if isinstance(value, dict) and step in value:
            length = depth
        elif not (isinstance(value, list) and isinstance(step, int) and step < len(value)):
            break
        value = value[step]
    return tuple(path[:length])


def _described(fault: ErrorDetails) -> str:
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in fault["loc"]).lstrip(".")
    return f"{path} {_IN_JSON_TERMS.get(fault['type'], re.sub(r'^(Input|Tuple) ', '', fault['msg']))}"


def extensions_in(root: object) -> set[str]:
    """The extensions that a document's objects carry, since not every exporter lists them in extensionsUsed."""
    names: set[str] = set()
    stack = [root]
    while stack:
        value = stack.pop()
        if isinstance(value, dict):
            if isinstance(found := value.get("extensions"), dict):
                names.update(found)
            stack += [member for key, member in value.items() if key != "extras"]
        elif isinstance(value, list):
            stack += value
    return names


def check_extensions(used: Collection[str], required: Collection[str], warn: Callable[[str], None]) -> None:
    lacking = sorted(name for name in set(required) - SUPPORTED if not name.startswith(_SHADING_PREFIXES))
    if lacking:
        raise BadFileError(f"extensionsRequired lists {', '.join(lacking)}, which scenerender does not support")
    for name in sorted({*used, *required} - SUPPORTED):
        warn(f"the extension {name} is not supported, and is ignored")
