"""Writes the benchmark's USD and STEP files: large_cad.py FOLDER [DETAIL].

The scan is the ring of meshes.py, and writing it needs the `usd` extra. The assembly is 500 different washers, each
with true cylinders and its own colour. DETAIL scales both numbers.
"""

import sys
from pathlib import Path

import numpy as np
from meshes import Mesh, torus


def write_usd(path: Path, mesh: Mesh) -> None:
    from pxr import Usd, UsdGeom, Vt

    stage = Usd.Stage.CreateInMemory()
    scan = UsdGeom.Mesh.Define(stage, "/scan")
    scan.CreateSubdivisionSchemeAttr("none")
    scan.CreatePointsAttr(Vt.Vec3fArray.FromNumpy(mesh.positions))
    scan.CreateFaceVertexCountsAttr(Vt.IntArray.FromNumpy(np.full(len(mesh.triangles), 3, np.int32)))
    scan.CreateFaceVertexIndicesAttr(Vt.IntArray.FromNumpy(mesh.triangles.ravel().astype(np.int32)))
    stage.GetRootLayer().Export(str(path))


class Entities(list[str]):
    def add(self, text: str) -> str:
        self.append(f"#{len(self) + 1}={text};")
        return f"#{len(self)}"

    def point(self, x: float, y: float, z: float) -> str:
        return self.add(f"CARTESIAN_POINT('',({x:f},{y:f},{z:f}))")


def _washer(entities: Entities, place: list[float], outer: float, inner: float, height: float) -> str:
    add, (x, y, z) = entities.add, place
    up, across = add("DIRECTION('',(0.,0.,1.))"), add("DIRECTION('',(1.,0.,0.))")
    frames = [add(f"AXIS2_PLACEMENT_3D('',{entities.point(x, y, z + lift)},{up},{across})") for lift in (0, height)]

    def rim(level: int, radius: float) -> str:
        vertex = add(f"VERTEX_POINT('',{entities.point(x + radius, y, z + level * height)})")
        circle = add(f"CIRCLE('',{frames[level]},{radius:f})")
        return add(f"EDGE_CURVE('',{vertex},{vertex},{circle},.T.)")

    def face(surface: str, sense: str, forward: str, backward: str) -> str:
        edges = (add(f"ORIENTED_EDGE('',*,*,{edge},{way})") for edge, way in ((forward, ".T."), (backward, ".F.")))
        loops = (add(f"EDGE_LOOP('',({edge}))") for edge in edges)
        bounds = ",".join(add(f"FACE_BOUND('',{loop},.T.)") for loop in loops)
        return add(f"ADVANCED_FACE('',({bounds}),{add(surface)},{sense})")

    low_outer, low_inner, high_outer, high_inner = (rim(level, radius) for level in (0, 1) for radius in (outer, inner))
    faces = [
        face(f"PLANE('',{frames[0]})", ".F.", low_inner, low_outer),
        face(f"PLANE('',{frames[1]})", ".T.", high_outer, high_inner),
        face(f"CYLINDRICAL_SURFACE('',{frames[0]},{outer:f})", ".T.", low_outer, high_outer),
        face(f"CYLINDRICAL_SURFACE('',{frames[0]},{inner:f})", ".F.", high_inner, low_inner),
    ]
    shell = add(f"CLOSED_SHELL('',({','.join(faces)}))")
    return add(f"MANIFOLD_SOLID_BREP('',{shell})")


def _painted(entities: Entities, solid: str, color: list[float]) -> str:
    inner = entities.add("COLOUR_RGB('',{:f},{:f},{:f})".format(*color))
    for wrapper in (
        "FILL_AREA_STYLE_COLOUR('',{})",
        "FILL_AREA_STYLE('',({}))",
        "SURFACE_STYLE_FILL_AREA({})",
        "SURFACE_SIDE_STYLE('',({}))",
        "SURFACE_STYLE_USAGE(.BOTH.,{})",
        "PRESENTATION_STYLE_ASSIGNMENT(({}))",
    ):
        inner = entities.add(wrapper.format(inner))
    return entities.add(f"STYLED_ITEM('',({inner}),{solid})")


def write_step(path: Path, count: int) -> None:
    entities, random = Entities(), np.random.default_rng(1)
    add = entities.add
    length = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
    angle = add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
    space = add(
        f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle}))"
        "REPRESENTATION_CONTEXT('',''))"
    )
    application = add("APPLICATION_CONTEXT('mechanical design')")
    discipline = add(f"PRODUCT_CONTEXT('',{application},'mechanical')")
    design = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')")
    for number in range(count):
        place, sizes = random.uniform(-100, 100, 3).tolist(), random.uniform((6, 2, 1), (10, 5, 6)).tolist()
        solid = _washer(entities, place, *sizes)
        product = add(f"PRODUCT('washer {number}','washer {number}','',({discipline}))")
        version = add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        definition = add(f"PRODUCT_DEFINITION('design','',{version},{design})")
        shape = add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        brep = add(f"ADVANCED_BREP_SHAPE_REPRESENTATION('',({solid}),{space})")
        add(f"SHAPE_DEFINITION_REPRESENTATION({shape},{brep})")
        style = _painted(entities, solid, random.uniform(0.1, 0.9, 3).tolist())
        add(f"MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({style}),{space})")
    header = [
        "FILE_DESCRIPTION((''),'2;1');",
        "FILE_NAME('','',(''),(''),'','','');",
        "FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));",
    ]
    lines = ["ISO-10303-21;", "HEADER;", *header, "ENDSEC;", "DATA;", *entities, "ENDSEC;", "END-ISO-10303-21;\n"]
    path.write_text("\n".join(lines))


def write_large_cad(folder: Path, detail: float = 1) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_usd(folder / "scan.usdc", torus(round(1280 * detail**0.5), round(512 * detail**0.5), 0.45, 0.2))
    write_step(folder / "assembly.step", max(round(500 * detail), 1))


if __name__ == "__main__":
    write_large_cad(Path(sys.argv[1]), *map(float, sys.argv[2:]))
