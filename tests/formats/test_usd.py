import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import read_image, run, save_image, write

from scenerender.assets.formats import usd
from scenerender.assets.image_files import read_image as load_image
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import area_vectors
from scenerender.scene.diagnostics import NOWHERE

Sdf = pytest.importorskip("pxr.Sdf")

SQUARES = """
    uniform token subdivisionScheme = "none"
    point3f[] points = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (2, 0, 0), (2, 1, 0)]
    int[] faceVertexCounts = [4, 4]
    int[] faceVertexIndices = [0, 1, 2, 3, 1, 4, 5, 2]
"""
UVS = 'texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0), (2, 1)] (interpolation = "vertex")'


class Context:
    crease_angle = 30

    def __init__(self):
        self.warnings, self.notes, self.found = [], [], []
        self.warn, self.note = self.warnings.append, self.notes.append

    def find(self, name, beside):
        self.found.append(beside.parent / name)
        return self.found[-1]

    def image(self, name, beside):
        return load_image(name, self.find(name, beside), NOWHERE)


def prim(kind, name, *lines, meta=""):
    return f'def {kind} "{name}" ({meta})\n{{\n' + "\n".join(lines) + "\n}\n"


def layer(*prims, meta="", name="a.usda"):
    return write(name, f"#usda 1.0\n(\n{meta}\n)\n" + "".join(prims))


def read(path):
    context = Context()
    return usd.read(path, context), context


def moved(x):
    return f'double3 xformOp:translate = ({x}, 0, 0)\nuniform token[] xformOpOrder = ["xformOp:translate"]'


def material(name, inputs, *shaders):
    surface = prim("Shader", "s", 'uniform token info:id = "UsdPreviewSurface"', "token outputs:surface", inputs)
    return prim("Material", name, f"token outputs:surface.connect = </{name}/s.outputs:surface>", surface, *shaders)


def texture(name, file, *lines):
    outputs = "float3 outputs:rgb\nfloat outputs:g\nfloat outputs:a"
    return prim(
        "Shader", name, 'uniform token info:id = "UsdUVTexture"', f"asset inputs:file = @{file}@", outputs, *lines
    )


def textured(file, **options):
    painted = material("m", "color3f inputs:diffuseColor.connect = </m/t.outputs:rgb>", texture("t", file))
    return layer(prim("Mesh", "a", SQUARES, UVS, "rel material:binding = </m>"), painted, **options)


@pytest.mark.parametrize(
    ("meta", "corner"), [("", (2, 1, 0)), ('upAxis = "Z"\nmetersPerUnit = 0.5', (1, 0, 0))], ids=["unsaid", "declared"]
)
def test_only_a_declared_axis_and_unit_are_applied(meta, corner):
    file, context = read(layer(prim("Mesh", "a", SQUARES), meta=meta))
    assert np.allclose(file.box[1], corner)
    assert [node.name for node in file.nodes] == ["", "a"]
    assert not context.warnings


def test_a_left_handed_mesh_is_rewound_with_its_primvars():
    uvs = "texCoord2f[] primvars:st = [(0,0), (1,0), (1,1), (0,1), (1,0), (2,0), (2,1), (1,1)]"
    lines = SQUARES, 'uniform token orientation = "leftHanded"', f'{uvs} (interpolation = "faceVarying")'
    mesh = read(layer(prim("Mesh", "a", *lines)))[0].parts[0].mesh
    assert (area_vectors(mesh.positions, mesh.triangles)[:, 2] < 0).all()
    assert np.allclose(mesh.uvs, mesh.positions[:, :2])


def test_what_is_hidden_is_left_out():
    file, _ = read(
        layer(
            prim("Xform", "unseen", 'token visibility = "invisible"', prim("Cube", "a")),
            prim("Xform", "stand_in", 'uniform token purpose = "proxy"', prim("Cube", "b")),
            prim("Cube", "off", meta="active = false"),
            'class Cube "abstract" {}\n',
            prim("Mesh", "kept", SQUARES, 'uniform token purpose = "render"', "int[] holeIndices = [1]"),
        )
    )
    assert [node.name for node in file.nodes] == ["", "kept"]
    assert file.box.tolist() == [[0, 0, 0], [1, 1, 0]]


def test_instances_share_a_mesh_and_inherit_their_own_colours():
    uses = (
        prim(
            "Xform",
            name,
            moved(x),
            f"color3f[] primvars:displayColor = [{color}]",
            meta="instanceable = true\nreferences = </p>",
        )
        for name, x, color in (("a", 0, (1, 0, 0)), ("b", 5, (0, 0.214041, 0)))
    )
    file, _ = read(layer(f'class "p" {{\n{prim("Mesh", "m", SQUARES)}}}\n', *uses))
    assert file.parts[0].mesh is file.parts[1].mesh
    assert file.box[1, 0] == 7
    assert np.allclose([each.diffuse for each in file.read_materials()], [(1, 0, 0), (0, 0.5, 0)], atol=1e-4)


def test_a_point_instancer_places_colours_and_hides_its_instances():
    lines = (
        "rel prototypes = </i/hidden/c>\nint[] protoIndices = [0, 0, 0]\nint64[] invisibleIds = [1]",
        "point3f[] positions = [(0, 0, 0), (0, 50, 0), (0, 5, 0)]\nfloat3[] scales = [(1, 1, 1), (1, 1, 1), (2, 2, 2)]",
        'color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0), (0, 0, 1)] (interpolation = "vertex")',
        f'over "hidden" {{\n{prim("Cube", "c", moved(1))}}}',
    )
    file, _ = read(layer(prim("PointInstancer", "i", *lines)))
    assert file.box.tolist() == [[0, -1, -2], [4, 7, 2]]
    assert file.parts[0].mesh is file.parts[1].mesh
    assert [each.diffuse for each in file.read_materials()] == [(1, 0, 0), (0, 0, 1)]


def test_built_in_shapes_have_their_sizes_and_face_outwards():
    size = "double radius = 1\ndouble height = 4"
    cases = [
        ("Sphere", "double radius = 3", (3, 3, 3)),
        ("Cylinder", size, (1, 1, 2)),
        ("Cylinder_1", "double radiusTop = 3", (3, 3, 1)),
        ("Cone", f'{size}\nuniform token axis = "X"', (2, 1, 1)),
        ("Capsule", f'{size}\nuniform token axis = "Y"', (1, 3, 1)),
        ("Plane", "double width = 6", (3, 1, 0)),
    ]
    file, _ = read(layer(*(prim(kind, kind, lines) for kind, lines, _ in cases)))
    for part, (_, _, half) in zip(file.parts, cases, strict=True):
        mesh = part.mesh
        assert np.allclose(mesh.box, [np.negative(half), half], atol=0.01)
        assert ((area_vectors(mesh.positions, mesh.triangles) * mesh.normals[mesh.triangles[:, 0]]).sum(1) > 0).all()
    cone, plane = file.parts[3].mesh, file.parts[5].mesh
    assert np.allclose(cone.positions[cone.positions[:, 0] > 1.9, 1:], 0)
    assert np.allclose(plane.uvs, plane.positions[:, :2] / (6, 2) + 0.5)


def test_subsets_take_their_own_physical_materials():
    subset = prim(
        "GeomSubset",
        "s",
        'uniform token familyName = "materialBind"',
        "int[] indices = [1]\nrel material:binding = </gold>",
    )
    file, context = read(
        layer(
            prim("Mesh", "a", SQUARES, "rel material:binding = </lamp>\nuniform bool doubleSided = 1", subset),
            material("gold", "float inputs:metallic = 1\nfloat inputs:roughness = 0.25\nfloat inputs:opacity = 0.5"),
            material("lamp", "color3f inputs:emissiveColor = (4, 0, 0)"),
        )
    )
    lamp, gold = file.read_materials()
    assert [part.mesh.box[0, 0] for part in file.parts] == [0, 1]
    assert (lamp.emissive, lamp.emissive_strength, lamp.roughness, lamp.double_sided) == ((1, 0, 0), 4, 0.5, True)
    assert (gold.metallic, gold.roughness, gold.opacity, gold.alpha_mode) == (1, 0.25, 0.5, "blend")
    assert not context.warnings


def test_textures_keep_their_channels_scales_wrapping_and_transforms():
    save_image("t.png", np.full((2, 2, 4), (10, 100, 30, 51)))
    inputs = """color3f inputs:diffuseColor.connect = </m/t.outputs:rgb>
        float inputs:opacity.connect = </m/t.outputs:a>
        float inputs:opacityThreshold = 0.25
        float inputs:roughness.connect = </m/r.outputs:g>"""
    turn = """uniform token info:id = "UsdTransform2d"
        float inputs:rotation = 90
        float2 inputs:scale = (2, 3)
        float2 inputs:translation = (0.5, 0)
        float2 outputs:result"""
    shaders = (
        texture("t", "t.png", 'token inputs:wrapS = "mirror"', "float2 inputs:st.connect = </m/x.outputs:result>"),
        texture("r", "t.png", "float4 inputs:scale = (1, -1, 1, 1)\nfloat4 inputs:bias = (0, 1, 0, 0)"),
        prim("Shader", "x", turn),
    )
    file, _ = read(
        layer(prim("Mesh", "a", SQUARES, UVS, "rel material:binding = </m>"), material("m", inputs, *shaders))
    )
    (loaded,) = file.read_materials()
    color, roughness = loaded.maps.color, loaded.maps.roughness
    assert (loaded.diffuse, loaded.roughness, loaded.alpha_mode, loaded.alpha_cutoff) == ((1, 1, 1), 1, "mask", 0.25)
    assert color.image.pixels[0, 0].tolist() == [10, 100, 30, 51]
    assert color.sampler[:2] == ("MIRRORED_REPEAT", "REPEAT")
    assert np.allclose(color.transform, [(0, -3, 0.5), (2, 0, 0)])
    assert roughness.image.pixels[0, 0, roughness.channel] == 155


def test_a_texture_is_found_beside_the_layer_that_names_it():
    textured("./t.png", name="parts/b.usda")
    save_image("parts/t.png", np.full((1, 1, 3), 77))
    file, context = read(layer(meta="subLayers = [@parts/b.usda@]"))
    assert file.read_materials()[0].maps.color.image.pixels[0, 0, 0] == 77
    assert Path("parts/b.usda").absolute() in context.found


def test_a_package_is_drawn_with_the_image_inside_it():
    with zipfile.ZipFile("p.usdz", "w") as package:
        for path in textured("0/t.png"), Path(save_image("t.png", np.full((1, 1, 3), (0, 255, 0)))):
            package.write(path, "0/t.png" if path.suffix == ".png" else None)
            path.unlink()
    assert "warning" not in run("export", "p.usdz", "out.png", "--size", "32x32", "--floor", "none").stderr
    red, green, _ = read_image("out.png")[16, 16]
    assert green > red + 60


def test_each_kind_of_loss_is_warned_of_once():
    keys = "double3 xformOp:translate.timeSamples = {1: (3, 0, 0), 2: (9, 0, 0)}"
    file, context = read(
        layer(
            prim("Cube", "a", moved(0), keys, "rel material:binding = </nowhere>"),
            prim("Xform", "b", meta="references = @gone.usda@"),
            *(prim(kind, f"{kind}{n}") for kind in ("Camera", "DomeLight", "Skeleton", "NurbsPatch") for n in (1, 2)),
        )
    )
    assert file.box[1, 0] == 4
    words = ['"gone.usda"', "materials", "animation", "cameras", "lights", "skeletons", "NurbsPatch"]
    assert all(word in warning for word, warning in zip(words, context.warnings, strict=True))


def test_a_cycle_of_references_is_warned_of():
    _, context = read(layer(prim("Cube", "a", meta="references = </b>"), prim("Cube", "b", meta="references = </a>")))
    assert "cycle" in context.warnings[0].lower()


def nested_instances():
    for level in range(9):
        uses = (prim("", f"u{n}", meta=f"instanceable = true\nreferences = </p{level + 1}>") for n in range(10))
        yield prim("Xform", f"p{level}", *uses)
    yield prim("Xform", "p9", prim("Cube", "c"))


BAD = {
    "not valid USD": 'def Mesh "a" {\nint[] faceVertexCounts = [3,',
    "/a: its faceVertexIndices go beyond": prim("Mesh", "a", SQUARES.replace("4, 5, 2", "4, 9, 2")),
    "do not add up": prim("Mesh", "a", SQUARES.replace("[4, 4]", "[4, 2000000000]")),
    "must be finite": prim("Sphere", "a", "double radius = inf"),
    "no triangles": prim("Xform", "a"),
    "instances itself": prim("PointInstancer", "a", "rel prototypes = </a>"),
    "too many prims": "".join(nested_instances()),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused(message):
    with pytest.raises(BadFileError, match=message):
        read(layer(BAD[message]))


def test_text_and_binary_layers_give_their_links_and_a_cut_one_is_refused():
    text = textured("maps/wood_wood_wood_wood_wood_wood.png", meta="subLayers = [@b.usd@]")
    Sdf.Layer.OpenAsAnonymous(str(text)).Export("a.usdc")
    for path in (text, Path("a.usdc")):
        assert {"maps/wood_wood_wood_wood_wood_wood.png", "b.usd"} <= set(usd.linked_names(path))
    data = Path("a.usdc").read_bytes()
    for end in range(0, len(data), 37):
        usd.linked_names(write("cut.usdc", data[:end]))
    with pytest.raises(BadFileError):
        read(write("cut.usdc", data[: len(data) // 2]))


def test_points_that_a_scanner_did_not_measure_are_left_out():
    points = "point3f[] points = [(1, 2, 3), (nan, 0, 0), (4, 5, 6)]"
    colors = 'color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0), (0, 0, 1)] (interpolation = "vertex")'
    file, context = read(layer(prim("Points", "scan", points, colors)))
    mesh = file.parts[0].mesh
    assert mesh.positions[mesh.elements[:, 0]].tolist() == [[1, 2, 3], [4, 5, 6]]
    assert mesh.colors.tolist() == [[1, 0, 0], [0, 0, 1]]
    assert ["points with a position that is not finite" in warning for warning in context.warnings] == [True]
