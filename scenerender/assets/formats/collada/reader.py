"""From a COLLADA file to a MeshFile: its axes and unit, and the geometry and materials that its nodes instance."""

from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from scenerender.assets.formats.building import FileBuilder, ReadMaterial, upright_in_metres
from scenerender.assets.formats.collada.document import Document, exact_numbers, fault, is_double_sided, text_at
from scenerender.assets.formats.collada.materials import Effect, Materials, image_name
from scenerender.assets.formats.collada.nodes import add_nodes
from scenerender.assets.formats.reading import ReadContext, Warn, warn_about
from scenerender.assets.formats.tokens import parse_number
from scenerender.assets.materials import WHITE, LoadedMaterial, from_base_color
from scenerender.assets.mesh_file import MeshFile
from scenerender.core.arrays import Floats
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import Mesh
from scenerender.scene.io.xml_syntax import Element

_UP_AXES = {"X_UP": "x", "Y_UP": "y", "Z_UP": "z"}


def read(path: Path, context: ReadContext, *, is_link: bool = False) -> MeshFile:
    """A robot's link is scaled to metres but keeps its axes. Its cameras and lights are no part of the robot."""
    document, builder = Document(path), FileBuilder()
    warn: Warn = cache(warn_about(path, context))  # so that each thing is said once
    root = builder.add_node("", matrix=_root_matrix(document, warn, turned=not is_link))
    materials = Materials(document, path, context)
    shapes_of = cache(_Instances(document, materials, warn, context.crease_angle).shapes)
    for node, number in add_nodes(document, _visual_scene(document), builder, root):
        for child in () if is_link else node.iterchildren("instance_camera", "instance_light"):
            warn(f"its {child.tag.removeprefix('instance_')}s are not used")
        for parts, bind_shape in shapes_of(node):
            # A skin follows its joints and not its node, so its bind pose is in the scene's own space.
            holder = number if bind_shape is None else builder.add_node(builder.nodes[number].name, root, bind_shape)
            for mesh, material in parts:
                builder.add_part(mesh, holder, material)
    if document.root.find("library_animations//channel") is not None:
        warn("its animation is not played")
    for message in document.losses():
        warn(message)
    file = builder.finished()

    @cache
    def read_materials() -> list[LoadedMaterial]:
        loaded = file.read_materials()
        materials.warn_of_losses()
        return loaded

    return replace(file, read_materials=read_materials)


def linked_names(path: Path) -> list[str]:
    try:
        return [name for image in Document(path).root.iter("image") if (name := image_name(image))]
    except (BadFileError, OSError):
        return []


def _root_matrix(document: Document, warn: Warn, turned: bool) -> Floats:
    up = text_at(document.root, "asset/up_axis").upper() or "Y_UP"
    if up not in _UP_AXES:
        warn(f"its up axis is taken as Y_UP, since it cannot be {up[:40]!r}")
    metres = 1.0
    if (unit := document.root.find("asset/unit")) is not None and (text := unit.get("meter", "").strip()):
        if (number := parse_number(text.encode())) is None:
            raise fault(unit, f"its unit must be a number of metres, not {text[:40]!r}")
        metres = number
    if len(document.root.findall(".//asset/unit")) > 1 or len(document.root.findall(".//asset/up_axis")) > 1:
        units = {parse_number(each.get("meter", "1").encode()) for each in document.root.iterfind(".//asset/unit")}
        axes = {text_at(each, ".").upper() for each in document.root.iterfind(".//asset/up_axis")}
        if units - {metres} or axes - {up}:
            warn("the units and up axes of its parts are ignored; the whole file's are used")
    return upright_in_metres(_UP_AXES.get(up, "y") if turned else "y", metres)


def _visual_scene(document: Document) -> Element:
    """The one that the file chooses, or else its first."""
    instance = document.root.find("scene/instance_visual_scene")
    scene = None if instance is None else document.find(instance.get("url"), "visual_scene")
    scene = document.root.find("library_visual_scenes/visual_scene") if scene is None else scene
    if scene is None:
        raise BadFileError("it has no <visual_scene>, so there is nothing to draw")
    return scene


class _Shape(NamedTuple):
    parts: list[tuple[Mesh, ReadMaterial]]
    bind_shape: Floats | None = None  # a skin's matrix


class _Instances:
    """Pairs the primitives of an instanced geometry with the materials that the instance binds to them."""

    def __init__(self, document: Document, materials: Materials, warn: Warn, crease_angle: float) -> None:
        # Imported here, so that listing a file's images does not load pycollada.
        from scenerender.assets.formats.collada.geometry import Meshes, primitives_of

        self._document, self._materials, self._warn = document, materials, warn
        self._meshes = Meshes(document, warn, crease_angle)
        self._primitives = cache(lambda geometry: list(primitives_of(geometry)))
        self._is_double_sided = cache(is_double_sided)

    def shapes(self, node: Element) -> list[_Shape]:
        shapes = map(self._shape, node.iterchildren("instance_geometry", "instance_controller"))
        return [shape for shape in shapes if shape.parts]

    def _shape(self, instance: Element) -> _Shape:
        geometry, bind_shape = self._geometry(instance)
        if geometry is None:
            return _Shape([])
        if geometry.find("mesh") is None:
            self._warn("geometry that is not a mesh, such as a spline, is left out")
        bindings = {each.get("symbol"): each for each in instance.iterfind("bind_material//instance_material")}
        parts: list[tuple[Mesh, ReadMaterial]] = []
        for primitive in self._primitives(geometry):
            effect, uv_set = self._bound(primitive.get("material"), bindings)
            if mesh := self._meshes.mesh(primitive, uv_set):
                parts.append((mesh, partial(self._material, effect, mesh, self._is_double_sided(geometry))))
        return _Shape(parts, bind_shape)

    def _geometry(self, instance: Element) -> tuple[Element | None, Floats | None]:
        """Follows skins and morphs down to the geometry that they deform."""
        tags = ("geometry", "controller") if instance.tag == "instance_geometry" else ("controller", "geometry")
        element, bind_shape, seen = self._document.follow(instance.get("url"), *tags), None, set()
        while element is not None and element.tag == "controller":
            deformer = next(element.iterchildren("skin", "morph"), None)
            if deformer is None or element in seen:
                raise fault(element, "<controller> leads to no geometry")
            seen.add(element)
            self._warn("its skins are drawn in their bind pose" if deformer.tag == "skin" else "its morphs are ignored")
            if (matrix := deformer.find("bind_shape_matrix")) is not None:
                bind_shape = exact_numbers(matrix, 16).reshape(4, 4)
            element = self._document.follow(deformer.get("source"), "geometry", "controller")
        return element, bind_shape

    def _bound(self, symbol: str | None, bindings: dict[str | None, Element]) -> tuple[Effect | None, str | None]:
        """A primitive's effect, and the set of texture coordinates that it takes."""
        binding = bindings.get(symbol)
        # Some exporters bind nothing and name the material itself, and some bind one under another symbol.
        material = self._document.find(symbol, "material")
        if binding is None and material is None and len(bindings) == 1:
            [binding] = bindings.values()
        if binding is not None:
            material = self._document.follow(binding.get("target"), "material")
        effect = None if material is None else self._materials.effect(material)
        if effect is None or effect.texcoord is None or binding is None:
            return effect, None
        sets = {each.get("semantic"): each.get("input_set") for each in binding.iterfind("bind_vertex_input")}
        return effect, sets.get(effect.texcoord)

    def _material(self, effect: Effect | None, mesh: Mesh, double_sided: bool) -> LoadedMaterial:
        has_colors = mesh.colors is not None
        material = (effect and self._materials.read(effect)) or (
            from_base_color(WHITE) if has_colors else LoadedMaterial(format_default=True)
        )
        return material._replace(vertex_colors=has_colors, double_sided=material.double_sided or double_sided)
