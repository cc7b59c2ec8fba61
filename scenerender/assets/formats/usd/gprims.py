"""Reading a mesh, a cloud of points or a built-in shape from its prim. Only the child process imports this."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from pxr import UsdGeom, UsdShade  # type: ignore[import-untyped]

from scenerender.assets.formats.usd.attributes import Attributes, numbers
from scenerender.assets.formats.usd.records import Geometry, Gprim, Numbers, PreviewSurface, Primvar
from scenerender.assets.formats.usd.shading import Shading, in_prototype

DRAWN_TYPES = {"Mesh", "Points", "Cube", "Sphere", "Cylinder", "Cylinder_1", "Cone", "Capsule", "Capsule_1", "Plane"}
_DIMENSIONS = ("size", "radius", "radiusTop", "radiusBottom", "height", "width", "length")
_WIDTHS = {"normals": 3, "uvs": 2, "colors": 3, "opacities": 1}


class Gprims:
    def __init__(self, attributes: Attributes) -> None:
        self._attributes, self._shading = attributes, Shading(attributes)
        self._geometries: dict[Hashable, Geometry] = {}

    def read(self, prim: Any) -> Gprim:
        subsets = UsdShade.MaterialBindingAPI(prim).GetMaterialBindSubsets() or [
            # Some exporters leave out the family's name.
            subset
            for subset in UsdGeom.Subset.GetAllGeomSubsets(UsdGeom.Imageable(prim))
            if subset.GetPrim().HasRelationship("material:binding")
        ]
        surfaces = [self._shading.bound_to(each.GetPrim()) for each in (prim, *subsets)]
        bound = [surface for surface in surfaces if surface]
        find = UsdGeom.PrimvarsAPI(prim).FindPrimvarWithInheritance
        color_name = next((surface.color_primvar for surface in bound if surface.color_primvar), "displayColor")
        found = {"normals": find("normals"), "uvs": self._uvs(prim, bound)}
        found |= {"colors": find(color_name), "opacities": find("displayOpacity")}
        found = {name: primvar for name, primvar in found.items() if primvar and primvar.HasAuthoredValue()}
        # Constant colours go in the material, so that instances which differ only in them share a mesh.
        color, opacity = (self._taken_if_constant(prim, found, name) for name in ("colors", "opacities"))
        sources = ((name, in_prototype(each.GetAttr().GetPrim()), each.GetName()) for name, each in found.items())
        key = (in_prototype(prim), *sources)
        if key not in self._geometries:
            self._geometries[key] = self._geometry(prim, found, subsets)
        double_sided = bool(self._attributes.of(prim, "doubleSided"))
        return Gprim(self._geometries[key], surfaces, color, opacity[0] if opacity else 1, double_sided)

    def _uvs(self, prim: Any, surfaces: list[PreviewSurface]) -> Any:
        """The primvar that its textures ask for, or else any that holds texture coordinates."""
        api = UsdGeom.PrimvarsAPI(prim)
        textures = sorted(
            (item for surface in surfaces for item in surface.textures.items()),
            key=lambda item: item[0] != "diffuseColor",
        )
        wanted = dict.fromkeys(texture.uv_set for _, texture in textures)
        if len(wanted) > 1:
            self._attributes.warn("a mesh's textures use several uv sets, but all are laid by its first")
        for name in (*wanted, "st"):
            if (primvar := api.FindPrimvarWithInheritance(name)) and primvar.HasAuthoredValue():
                return primvar
        return next(
            (each for each in api.GetPrimvarsWithAuthoredValues() if "texCoord2" in str(each.GetTypeName())), None
        )

    def _taken_if_constant(self, prim: Any, found: dict[str, Any], name: str) -> Numbers | None:
        if name not in found or (found[name].GetInterpolation() != "constant" and prim.IsA(UsdGeom.PointBased)):
            return None
        primvar = found.pop(name)
        self._attributes.value(primvar.GetAttr())  # which notices animation
        return numbers(primvar.ComputeFlattened(self._attributes.time), _WIDTHS[name])

    def _geometry(self, prim: Any, found: dict[str, Any], subsets: list[Any]) -> Geometry:
        read = self._attributes
        geometry = Geometry(str(prim.GetPath()), prim.GetTypeName().removesuffix("_1"), {})
        if not prim.IsA(UsdGeom.PointBased):
            sizes = {name: read.of(prim, name) for name in _DIMENSIONS}
            geometry.dimensions = {name: float(size) for name, size in sizes.items() if isinstance(size, int | float)}
            geometry.axis = str(read.of(prim, "axis", "Z"))
            return geometry
        geometry.primvars["points"] = Primvar(_rows(read.of(prim, "points", ()), 3), "vertex")
        if normals := read.of(prim, "normals"):
            geometry.primvars["normals"] = Primvar(
                _rows(normals, 3), UsdGeom.PointBased(prim).GetNormalsInterpolation()
            )
        for name, primvar in found.items():
            if len(values := _rows(read.value(primvar.GetAttr(), ()), _WIDTHS[name])):
                indices = np.array(primvar.GetIndices(read.time), np.int32) if primvar.IsIndexed() else None
                geometry.primvars[name] = Primvar(values, primvar.GetInterpolation(), indices)
        if geometry.type == "Mesh":
            self._add_faces(geometry, prim, subsets)
        elif read.of(prim, "widths"):
            read.warn("the widths of its points are ignored")
        return geometry

    def _add_faces(self, geometry: Geometry, prim: Any, subsets: list[Any]) -> None:
        read = self._attributes
        geometry.face_sizes = read.integers(prim, "faceVertexCounts")
        geometry.face_vertices = read.integers(prim, "faceVertexIndices")
        geometry.holes = read.integers(prim, "holeIndices")
        geometry.subsets = [read.integers(subset.GetPrim(), "indices") for subset in subsets]
        geometry.is_left_handed = read.of(prim, "orientation") == "leftHanded"
        scheme = prim.GetAttribute("subdivisionScheme")
        if read.value(scheme) not in ("catmullClark", "loop"):
            return
        # Catmull-Clark is the default, and most meshes that have it only by default were never meant to be subdivided.
        if scheme.HasAuthoredValue():
            geometry.is_smooth = True
            read.warn("subdivision surfaces are drawn as their control meshes")
        elif "normals" not in geometry.primvars:
            read.notes["meshes with no subdivisionScheme are drawn as polygons"] = None


def _rows(value: Any, width: int) -> Any:
    """An array's first columns. It has no rows if it is of another type."""
    array = np.array(value)
    if array.dtype.kind not in "fiu" or not array.size:
        return np.empty((0, width))
    array = array.reshape(len(array) if array.ndim else 1, -1)
    return array[:, :width] if array.shape[1] >= width else np.empty((0, width))
