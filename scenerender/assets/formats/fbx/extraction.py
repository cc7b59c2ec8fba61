"""Copying a Document out of ufbx. Only a child process may import this, since the binding can crash."""

import gc
from collections.abc import Iterable, Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import ufbx  # type: ignore[import-untyped]

from scenerender.assets.formats.fbx.document import Document, Geometry, Material, Node, Texture
from scenerender.assets.formats.native import EXPORT_AGAIN
from scenerender.assets.formats.polygons import Indexed, Polygons
from scenerender.assets.formats.reading import listed_words, refuse_too_many
from scenerender.core.arrays import Floats, Ints
from scenerender.core.errors import BadFileError

_CLASSIC = ("diffuse_color", "diffuse_factor", "emission_color", "emission_factor", "normal_map", "bump", "bump_factor")
_PHONG = ("specular_color", "specular_factor", "specular_exponent")
_TRANSPARENCY = ("transparency_color", "transparency_factor")
_PHYSICAL = (
    *("base_color", "base_factor", "normal_map", "roughness", "glossiness"),
    *("emission_color", "emission_factor", "opacity", "ambient_occlusion"),
)
# The physical parameters that count only where the material has a feature.
_BY_FEATURE = {
    "metalness": ("metalness",),
    "ior": ("specular_ior",),
    "specular": ("specular_color", "specular_factor"),
    "transmission": ("transmission_factor",),
    "coat": ("coat_factor", "coat_roughness"),
    "sheen": ("sheen_color", "sheen_factor", "sheen_roughness"),
}
# Properties that ufbx leaves unread, and how many numbers each has.
_UNMAPPED = {
    "base_color": ("3dsMax|main|basecolor", 3),
    "normal_factor": ("3dsMax|main|bump_map_amt", 1),
}
_UNDRAWN_LAYERS = {
    "subsurface_factor": "subsurface scattering",
    "specular_anisotropy": "anisotropy",
    "thin_film_thickness": "thin films",
}
# Maya's Stingray materials list the viewport's own lighting among their textures.
_VIEWPORT_TEXTURES = ("TEX_global_diffuse_cube", "TEX_global_specular_cube", "TEX_brdf_lut")
_HARMLESS = (ufbx.WarningType.DUPLICATE_CONNECTION, ufbx.WarningType.BAD_UNICODE)

_alive: list[object] = []


def _kept(elements: Iterable[Any]) -> list[Any]:
    """Every list of elements, or of records that lead to them, must be read through this.

    The binding hands out an element without counting the reference, so dropping one frees what others still use.
    """
    _alive.append(items := list(elements))
    return items


def extract(path: Path) -> Document:
    gc.disable()  # the collector trusts reference counts too
    scene = _load(path.read_bytes())
    refuse_too_many(sum(mesh.num_triangles for mesh in _kept(scene.meshes)))
    hidden, lower_detail = _hidden(scene), _lower_levels_of_detail(scene)
    undrawn = hidden | lower_detail
    with np.errstate(all="ignore"):
        nodes = [_node(node, node.typed_id not in undrawn) for node in _kept(scene.nodes)]
    drawn = {node.geometry for node in nodes}
    geometries = {mesh.typed_id: _geometry(mesh) for mesh in _kept(scene.meshes) if mesh.typed_id in drawn}
    # An image may be embedded with nothing but its name to link it to a texture.
    embedded = {video.relative_filename: video.content for video in _kept(scene.videos) if video.content}
    materials = [_material(material, embedded) for material in _kept(scene.materials)]
    notes = []
    if names := [node.name for node in _kept(scene.nodes) if node.mesh and node.typed_id in hidden]:
        notes.append(f"meshes that it hides are not drawn: {listed_words(names)}")
    if lower_detail:
        notes.append("only its highest level of detail is drawn")
    settings = scene.settings
    return Document(_axes(settings), settings.unit_meters, nodes, geometries, materials, list(_losses(scene)), notes)


def _load(data: bytes) -> Any:
    try:
        scene = ufbx.load_memory(
            data,
            file_format=ufbx.FileFormat.FBX,
            evaluate_skinning=True,
            generate_missing_normals=True,
            use_blender_pbr_material=True,
            skip_mesh_parts=True,
        )
    except Exception as error:  # the binding's stubs leave out its exception classes
        reason = "it is damaged or cut short" if str(error) == "Failed to load" else str(error)
        raise BadFileError(f"it cannot be read as FBX: {reason}; {EXPORT_AGAIN}") from None
    _alive.append(scene)
    return scene


def _axes(settings: Any) -> Floats:
    if ufbx.CoordinateAxis.UNKNOWN in settings.axes:
        return np.eye(3)
    return np.array([np.eye(3)[axis // 2] * (-1) ** (axis % 2) for axis in settings.axes])


def _losses(scene: Any) -> Iterator[str]:
    if faults := [fault.description for fault in _kept(scene.metadata.warnings) if fault.type not in _HARMLESS]:
        yield f"it has flaws, and may be drawn wrongly: {listed_words(list(dict.fromkeys(faults)))}"
    if any(len(curve.keyframes) > 1 for curve in _kept(scene.anim_curves)) or len(scene.cache_deformers):
        yield "its animation is not played"
    if len(scene.skin_deformers) or len(scene.blend_deformers):
        yield "its skins and blend shapes are fixed in the pose that it was saved in"
    if any(not node.name.startswith("Producer ") for node in _kept(scene.nodes) if node.camera):  # viewport cameras
        yield "its cameras are not used"
    if len(scene.lights):
        yield "its lights are not used"
    if len(scene.nurbs_surfaces) or len(scene.nurbs_curves) or len(scene.line_curves):
        yield "its curves and NURBS surfaces are not drawn; convert them to meshes"
    if any(
        mesh.subdivision_display_mode >= ufbx.SubdivisionDisplayMode.HULL_AND_SMOOTH for mesh in _kept(scene.meshes)
    ):
        yield "its subdivision surfaces are drawn as their control meshes"


def _hidden(scene: Any) -> set[int]:
    layers = [layer for layer in _kept(scene.display_layers) if not layer.visible]
    hidden = {node.typed_id for layer in layers for node in _kept(layer.nodes)}
    for node in _kept(scene.nodes):
        under_hidden = node.parent and node.parent.typed_id in hidden
        if not node.visible or (under_hidden and _number(node, "Visibility Inheritance") != 0):
            hidden.add(node.typed_id)
    return hidden


def _lower_levels_of_detail(scene: Any) -> set[int]:
    groups = [node for group in _kept(scene.lod_groups) for node in _kept(group.instances)]
    lower = {child.typed_id for node in groups for child in _kept(node.children)[1:]}
    for node in _kept(scene.nodes):
        if node.parent and node.parent.typed_id in lower:
            lower.add(node.typed_id)
    return lower


def _number(element: Any, name: str) -> float | None:
    found = element.props.find_prop(name)
    return None if found is None else float(found.value_vec4.x)


def _node(node: Any, is_drawn: bool) -> Node:
    matrix, geometry_matrix, mesh = _matrix(node.node_to_parent), _matrix(node.geometry_to_node), node.mesh
    if node.parent and node.inherit_mode != ufbx.InheritMode.NORMAL:  # it takes its parent's scale in another way
        matrix = _inverse(node.parent.node_to_world) @ _matrix(node.node_to_world)
    if mesh and not mesh.skinned_is_local:  # skinning leaves vertices in the file's space
        geometry_matrix = _inverse(_kept(mesh.instances)[0].node_to_world)
    parent = node.parent.typed_id if node.parent else -1
    materials = [material.typed_id for material in _kept(node.materials)]
    return Node(node.name, parent, matrix, mesh.typed_id if mesh and is_drawn else None, geometry_matrix, materials)


def _matrix(columns: Any) -> Floats:
    matrix = np.eye(4)
    matrix[:3] = np.transpose(columns)
    return matrix


def _inverse(columns: Any) -> Floats:
    """A scale of zero has no inverse, and stays zero."""
    matrix, inverse = np.nan_to_num(_matrix(columns)), np.eye(4)
    inverse[:3, :3] = np.linalg.pinv(matrix[:3, :3])
    inverse[:3, 3] = -inverse[:3, :3] @ matrix[:3, 3]
    return inverse


def _integers(values: Any) -> Ints:
    return np.fromiter(values, np.int64, len(values))  # the binding gives no buffer for these


def _geometry(mesh: Any) -> Geometry:
    sizes = np.asarray(mesh.faces).reshape(-1, 2)[:, 1].astype(np.int64)
    positions = Indexed(np.array(mesh.skinned_position.values).reshape(-1, 3), _integers(mesh.skinned_position.indices))
    # For each corner, one that stands for all the corners of its vertex.
    leaders = np.zeros(len(positions.values), np.int64)
    leaders[positions.indices] = np.arange(len(positions.indices))
    leaders = leaders[positions.indices]
    # With neither normals nor smoothing in the file, the scene's crease angle decides.
    has_normals = not mesh.generated_normals or len(mesh.edge_smoothing) or len(mesh.face_smoothing)
    normals = _shared(mesh.skinned_normal, leaders) if has_normals else None
    uv_sets = {uv_set.name: uvs for uv_set in _kept(mesh.uv_sets) if (uvs := _shared(uv_set.vertex_uv, leaders))}
    slots = _integers(mesh.face_material) if len(mesh.face_material) else None
    return Geometry(Polygons(sizes, positions, normals, None, _shared(mesh.vertex_color, leaders)), uv_sets, slots)


def _shared(attribute: Any, leaders: Ints) -> Indexed | None:
    """Most files repeat a value at every corner of a vertex. Kept once, it leaves several times fewer to draw."""
    if not attribute.exists or not len(attribute.values):
        return None
    values, indices = np.asarray(attribute.values), _integers(attribute.indices)
    theirs = indices[leaders]
    agree = np.logical_and.reduce([column[indices] == column[theirs] for column in values.T])
    indices = np.where(agree, theirs, indices)
    used = np.zeros(len(values), bool)
    used[indices] = True
    return Indexed(values[used], (np.cumsum(used) - 1)[indices])


def _material(material: Any, embedded: dict[str, bytes]) -> Material:
    parameters = _parameters(material)
    values = _values(material, parameters)
    textures, unused, known = {}, [], {""}
    for name, parameter in parameters.items():
        files = _kept(parameter.texture.file_textures) if parameter.texture else []
        known.update(map(_file_name, files))
        if not parameter.texture or not parameter.texture_enabled:
            continue
        if files and (_file_name(files[0]) or files[0].content):
            textures[name] = _texture(files[0], embedded)
        if len(files) != 1 or parameter.texture.type == ufbx.TextureType.PROCEDURAL:
            unused.append("all but the first layer of a layered texture" if len(files) > 1 else "procedural textures")
    for link in _kept(material.textures):
        name = link.material_prop.rpartition("|")[2]
        if name not in _VIEWPORT_TEXTURES and not known.issuperset(map(_file_name, _kept(link.texture.file_textures))):
            unused.append(f"the map for {listed_words([name])}")
    features = material.features
    if features.pbr.enabled:
        unused += [phrase for name, phrase in _UNDRAWN_LAYERS.items() if getattr(material.pbr, name).value_vec4.x]
    if any(_number(material, f"3dsMax|settings|normal_flip_{channel}") for channel in ("red", "green")):
        unused.append("flipping a normal map's channels")
    is_glossiness = material.shader_type == ufbx.ShaderType.E3DS_MAX_PBR_SPEC_GLOSS
    return Material(values, textures, features.pbr.enabled, is_glossiness, features.double_sided.enabled, unused)


def _values(material: Any, parameters: dict[str, Any]) -> dict[str, tuple[float, ...]]:
    values = {
        name: tuple(parameter.value_vec4[: 3 if parameter.value_components >= 3 else 1])
        for name, parameter in parameters.items()
        if parameter.has_value
    }
    for name, (property_name, count) in _UNMAPPED.items():
        if name not in values and (found := material.props.find_prop(property_name)):
            values[name] = tuple(found.value_vec4[:count])
    # Exporters disagree on what the transparency's colour and factor mean, but most write the outcome as well.
    if not material.features.pbr.enabled and (opacity := _number(material, "Opacity")) is not None:
        values["opacity"] = (opacity,)
    if material.shader_type == ufbx.ShaderType.BLENDER_PHONG and material.fbx.bump_factor.has_value:
        values["normal_factor"] = (material.fbx.bump_factor.value_vec4.x,)
    return values


def _parameters(material: Any) -> dict[str, Any]:
    if material.features.pbr.enabled:
        features = [names for feature, names in _BY_FEATURE.items() if getattr(material.features, feature).enabled]
        return {name: getattr(material.pbr, name) for names in (_PHYSICAL, *features) for name in names}
    highlight = () if material.shader_type == ufbx.ShaderType.FBX_LAMBERT else _PHONG
    return {name: getattr(material.fbx, name) for name in (*_CLASSIC, *highlight, *_TRANSPARENCY)}


def _file_name(texture: Any) -> str:
    return PureWindowsPath(texture.relative_filename or texture.absolute_filename).name


def _texture(texture: Any, embedded: dict[str, bytes]) -> Texture:
    # Despite its name, this is the matrix that exporters mean to act on uvs: a scaling of 2 repeats the image twice.
    s, t, _, offset = texture.texture_to_uv
    return Texture(
        texture.relative_filename,
        texture.absolute_filename,
        texture.content or embedded.get(texture.relative_filename, b""),
        texture.uv_set,
        ((s.x, t.x, offset.x), (s.y, t.y, offset.y)),
        (texture.wrap_u == ufbx.WrapMode.CLAMP, texture.wrap_v == ufbx.WrapMode.CLAMP),
    )
