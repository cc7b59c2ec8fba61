"""Which extensions are read, and what becomes of a file that uses another."""

from collections.abc import Callable, Collection

from scenerender.assets.formats.gltf.document import MESHOPT
from scenerender.core.errors import BadFileError

SUPPORTED = frozenset(
    {
        *MESHOPT,
        "EXT_mesh_gpu_instancing",
        "EXT_texture_webp",
        "KHR_draco_mesh_compression",
        "KHR_lights_punctual",
        "KHR_materials_clearcoat",
        "KHR_materials_emissive_strength",
        "KHR_materials_ior",
        "KHR_materials_pbrSpecularGlossiness",
        "KHR_materials_sheen",
        "KHR_materials_specular",
        "KHR_materials_transmission",
        "KHR_materials_unlit",
        "KHR_mesh_quantization",
        "KHR_texture_basisu",
        "KHR_texture_transform",
    }
)
# These change only how a surface looks, so the model is worth drawing even if it requires them.
_SHADING_PREFIXES = ("KHR_materials_", "EXT_materials_", "KHR_technique")


def extensions_in(root: object) -> set[str]:
    """Those that a document's objects carry, since not every exporter lists them in extensionsUsed."""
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
