"""COLLADA's primitives, nodes and effects, as the specification has them and as exporters write them."""

import io
import re
from functools import cache
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
from helpers import run, save_image, write

from scenerender.assets.formats import collada
from scenerender.assets.image_files import read_image
from scenerender.core.errors import BadFileError
from scenerender.geometry.mesh import area_vectors

SQUARE = "0 0 0  1 0 0  1 1 0  0 1 0"
VERTEX = '<input semantic="VERTEX" source="#v" offset="0"/>'
TRIANGLE = f'<triangles material="slot">{VERTEX}<p>0 1 2</p></triangles>'
INSTANCE = """<instance_geometry url="#g"><bind_material><technique_common><instance_material symbol="slot" target="#m">
<bind_vertex_input semantic="UV" input_semantic="TEXCOORD" input_set="1"/>
</instance_material></technique_common></bind_material></instance_geometry>"""
IMAGE = '<library_images><image id="i"><init_from>a%20b.png</init_from></image></library_images>'
TEXTURE = '<texture texture="i" texcoord="UV"/>'


class Context:
    crease_angle = 30

    def __init__(self):
        self.warnings = []
        self.image = cache(lambda name, _: read_image(name, Path(name)))

    def warn(self, message):
        self.warnings.append(message.removeprefix("a.dae: "))


def source(name, values, columns="XYZ", accessor=""):
    params = "".join("<param/>" if column == "_" else f'<param name="{column}"/>' for column in columns)
    accessor = accessor or f'stride="{len(columns)}"'
    return f"""<source id="{name}"><float_array>{values}</float_array>
    <technique_common><accessor {accessor}>{params}</accessor></technique_common></source>"""


def document(primitives=TRIANGLE, positions=SQUARE, node=INSTANCE, shader="<phong/>", params="", more=""):
    positions = positions if positions.startswith("<source") else source("p", positions)
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema">{more}
    <library_effects><effect id="e"><profile_COMMON>{params}<technique>{shader}</technique></profile_COMMON></effect>
    </library_effects><library_materials><material id="m"><instance_effect url="#e"/></material></library_materials>
    <library_geometries><geometry id="g"><mesh>{positions}
    <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>{primitives}</mesh></geometry>
    </library_geometries><library_visual_scenes><visual_scene id="s"><node id="n" name="top">{node}</node>
    </visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def load(text=None, turned=True, **pieces):
    context = Context()
    return collada.read(write("a.dae", text or document(**pieces)), context, is_link=not turned), context.warnings


def material(properties, **pieces):
    file, warnings = load(shader=f"<phong>{properties}</phong>", **pieces)
    return file.read_materials()[0], warnings


def corners(file):
    mesh, matrix = file.parts[0].mesh, file.rest_poses[0].matrix
    return mesh.positions[mesh.elements.ravel()] @ matrix[:3, :3].T + matrix[:3, 3]


def areas(file):
    """Signed, as seen from +Z."""
    mesh = file.parts[0].mesh
    return area_vectors(mesh.positions, mesh.triangles)[:, 2] / 2


@pytest.mark.parametrize(
    ("up", "turned", "last"),
    [("Z_UP", True, (2, 0, -2)), ("Z_UP", False, (2, 2, 0)), ("X_UP", True, (-2, 2, 0)), ("Y_UP", True, (2, 2, 0))],
)
def test_the_unit_and_up_axis_are_in_the_first_node(up, turned, last):
    file, warnings = load(turned=turned, more=f'<asset><unit meter="2,0"/><up_axis> {up} </up_axis></asset>')
    assert corners(file)[2] == pytest.approx(last)
    assert [(node.name, node.parent) for node in file.nodes] == [("", -1), ("top", 0)]
    assert np.array_equal(file.nodes[1].matrix, np.eye(4))
    assert not warnings


@pytest.mark.parametrize(
    ("steps", "last"),
    [
        ("<translate>5 0 0</translate><rotate>0 0 3 90</rotate><scale>2 1 1</scale>", (4, 2, 0)),
        ("<matrix>1 0 0 7  0 2 0 0  0 0 1 0  0 0 0 1</matrix>", (8, 2, 0)),
        ("<lookat>5 0 0  0 0 0  0 1 0</lookat>", (5, 1, -1)),
        ("<skew>45  0 1 0  1 0 0</skew>", (2, 1, 0)),
        ("<rotate>0 0 0 0</rotate>", (1, 1, 0)),
    ],
)
def test_transforms(steps, last):
    assert corners(load(node=steps + INSTANCE)[0])[2] == pytest.approx(last)


def test_instances_share_a_mesh():
    use = '<node><translate>{} 0 0</translate><instance_node url="#part"/></node>'
    library = f'<library_nodes><node id="part">{INSTANCE}</node></library_nodes>'
    file, _ = load(node=use.format(2) + use.format(4), more=library)
    assert file.parts[0].mesh is file.parts[1].mesh
    assert [pose.box[0, 0] for pose in file.rest_poses] == [2, 4]
    assert [file.nodes[part.node].name for part in file.parts] == ["part", "part"]


@pytest.mark.parametrize(
    ("tag", "body"),
    [
        ("triangles", "<p>0 1 2 <!-- and --> 0 2 3</p>"),
        ("triangles", "<p>0 1 2</p><p>0 2 3</p>"),
        ("polylist", "<vcount>4</vcount><p>0 1 2 3</p>"),
        ("polygons", "<p>0 1 2 3</p><p/>"),
        ("trifans", "<p>0 1 2 3</p>"),
        ("tristrips", "<p>0 1 3 2</p>"),
    ],
)
def test_each_primitive_makes_the_square(tag, body):
    file, warnings = load(primitives=f'<{tag} count="999999999999">{VERTEX}{body}</{tag}><triangles count="0"/>')
    assert areas(file) == pytest.approx([0.5, 0.5])
    assert not warnings


def test_concave_polygons_and_holes_are_not_covered():
    dart = f"<polylist>{VERTEX}<vcount>4</vcount><p>0 1 2 3</p></polylist>"
    assert areas(load(primitives=dart, positions="0 0 0  2 1 0  4 0 0  2 3 0")[0]) == pytest.approx([2, 2])
    frame = f"<polygons>{VERTEX}<ph><p>0 1 2 3</p><h>4 5 6 7</h></ph><p>4 5 6</p></polygons>"
    found = areas(load(primitives=frame, positions="0 0 0 4 0 0 4 4 0 0 4 0  1 1 0 3 1 0 3 3 0 1 3 0")[0])
    assert found.min() > 0
    assert found.sum() == pytest.approx(16 - 4 + 2)


@pytest.mark.parametrize(("tag", "body"), [("lines", "<p>0 1 1 2 3 0</p>"), ("linestrips", "<p>0 1 2</p><p>3 0</p>")])
def test_lines(tag, body):
    file, _ = load(primitives=f"<{tag}>{VERTEX}{body}</{tag}>")
    assert corners(file)[:, :2].tolist() == [[0, 0], [1, 0], [1, 0], [1, 1], [0, 1], [0, 0]]


@pytest.mark.parametrize(
    "positions",
    [
        source("p", "9  0 0 0 9  1,5 0 0 9  1 1 0 9", accessor='stride="4" offset="1"'),
        source("p", "0 9 0 0  1.5 9 0 0  1 9 1 0", "X_YZ"),
        source("p", "0 0 0\n\t1.5 0 0\n\t1 1 0" + "\n0 0 0" * 99, "abc"),
    ],
    ids=["stride", "unnamed", "long"],
)
def test_accessors(positions):
    assert corners(load(positions=positions)[0]).tolist() == [[0, 0, 0], [1.5, 0, 0], [1, 1, 0]]


def test_inputs_are_indexed_separately_and_unread_ones_do_no_harm():
    sources = source("n", "1 0 0") + source("t0", "0 0", "ST") + source("t1", ".25 .5 0", "STP")
    inputs = f"""{VERTEX}<input semantic="NORMAL" source="#n" offset="1"/>
    <input semantic="TEXCOORD" source="#t0" offset="2" set="0"/>
    <input semantic="TEXCOORD" source="#t1" offset="2" set="1"/>
    <input semantic="COLOR" source="#n" offset="2"/><input semantic="TEXTANGENT" source="#gone" offset="3"/>"""
    primitive = f'<triangles material="slot">{inputs}<p>0 0 0 7  1 0 0 7  2 -1 0 7</p></triangles>'
    shader = f"<phong><diffuse>{TEXTURE}</diffuse></phong>"
    file, warnings = load(primitives=sources + primitive, shader=shader, more=IMAGE)
    mesh, order = file.parts[0].mesh, file.parts[0].mesh.triangles[0]
    assert mesh.normals[order].tolist() == [[1, 0, 0], [1, 0, 0], [0, 0, 1]]
    assert mesh.uvs.tolist() == [[0.25, 0.5]] * 3
    assert mesh.colors.tolist() == [[1, 0, 0]] * 3
    assert not warnings


def test_a_triangle_that_is_not_finite_is_left_out():
    file, warnings = load(primitives=TRIANGLE.replace("0 1 2", "0 1 2 0 2 3"), positions="0 0 0 1 0 0 1 1 0 nan 1 0")
    assert len(areas(file)) == 1
    assert "not finite" in warnings[0]


def test_phong_colours():
    found, warnings = material(
        """<diffuse><color>.8 .4 .2 1</color></diffuse><specular><param ref="shine"/></specular><ambient/>
        <emission><color>0 .1 0 1</color></emission><shininess><float>40</float></shininess>
        <extra><technique><double_sided>1</double_sided></technique></extra>""",
        params='<newparam sid="shine"><float4>.5 .5 .5 1</float4></newparam>',
    )
    assert (found.diffuse, found.ambient) == ((0.8, 0.4, 0.2), (0.2, 0.1, 0.05))
    assert (found.specular, found.emissive, found.shininess) == ((0.5, 0.5, 0.5), (0, 0.1, 0), 40)
    assert found.double_sided
    assert not warnings


def test_constant_is_unlit_and_no_material_is_the_default():
    [found] = load(shader="<constant><emission><color>1 0 0 1</color></emission></constant>")[0].read_materials()
    assert (found.unlit, found.diffuse) == (True, (1, 0, 0))
    assert load(node='<instance_geometry url="#g"/>')[0].read_materials()[0].is_default


@pytest.mark.parametrize(
    ("mode", "color", "factor", "opacity"),
    [
        ("A_ONE", "0 0 0 .5", 0.5, 0.25),
        ("A_ZERO", "0 0 0 .5", 0.5, 0.75),
        ("RGB_ZERO", ".4 .4 .4 1", 1, 0.6),
        ("RGB_ONE", ".4 .4 .4 1", 1, 0.4),
        ("A_ONE", "1 1 1 1", 0, 1),  # backwards, as in many robots' meshes
        ("RGB_ZERO", "1 1 1 1", 1, 1),
    ],
)
def test_opacity(mode, color, factor, opacity):
    transparent = f'<transparent opaque="{mode}"><color>{color}</color></transparent>'
    found, _ = material(f"{transparent}<transparency><float>{factor}</float></transparency>")
    assert found.opacity == pytest.approx(opacity)


@pytest.mark.parametrize("link", ["<source>surface</source>", '<instance_image url="#i"/>'])
def test_a_texture_is_wrapped_and_placed(link):
    save_image("a b.png", [[(1, 2, 3)]])
    params = f"""<newparam sid="surface"><surface><init_from>i</init_from></surface></newparam>
    <newparam sid="s"><sampler2D>{link}<wrap_s>MIRROR</wrap_s><wrap_t>CLAMP</wrap_t></sampler2D></newparam>"""
    extra = "<extra><technique><repeatU>2</repeatU><offsetV>.5</offsetV></technique></extra>"
    found, warnings = material(f'<diffuse><texture texture="s">{extra}</texture></diffuse>', params=params, more=IMAGE)
    texture = found.maps.color
    assert (found.diffuse, texture.image.pixels.tolist()) == ((1, 1, 1), [[[1, 2, 3]]])
    assert texture.sampler[:2] == ("MIRRORED_REPEAT", "CLAMP_TO_EDGE")
    assert texture.transform == ((2, 0, 0), (0, 1, 0.5))
    assert not warnings


def test_an_embedded_image_as_a_transparent_map():
    PIL.Image.new("RGB", (1, 1), (55, 55, 55)).save(data := io.BytesIO(), "PNG")
    image = f'<library_images><image id="i"><data>{data.getvalue().hex()}</data></image></library_images>'
    found, _ = material(f'<transparent opaque="RGB_ZERO">{TEXTURE}</transparent>', more=image)
    assert (found.alpha_mode, found.maps.color.image.pixels.tolist()) == ("blend", [[[255, 255, 255, 200]]])


def test_each_kind_of_loss_is_warned_of_once():
    more = """<library_animations><animation><channel/></animation></library_animations>
    <library_controllers><controller id="c"><skin source="#g">
    <bind_shape_matrix>1 0 0 3 0 1 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix></skin></controller></library_controllers>"""
    node = """<scale>9 9 9</scale><instance_controller url="#c"/><instance_camera/><instance_light/><instance_light/>
    <instance_node url="other.dae#x"/>"""
    file, warnings = load(node=node + INSTANCE, more=more, shader=f"<phong><reflective>{TEXTURE}</reflective></phong>")
    file.read_materials()
    assert corners(file)[2].tolist() == [4, 1, 0]
    assert warnings == [
        "its cameras are not used",
        "its lights are not used",
        "its skins are drawn in their bind pose",
        "its animation is not played",
        "what it refers to but does not hold is left out: other.dae#x",
        "a.dae is drawn without reflective maps",
    ]


DOUBLING = "".join(f'<node id="d{k}">' + f'<instance_node url="#d{k + 1}"/>' * 2 + "</node>" for k in range(60))
LOOP = '<controller id="c"><skin source="#c"/></controller>'
BAD = {
    "not COLLADA": "<robot/>",
    "no <visual_scene>": "<COLLADA/>",
    "DTDs are not supported": '<!DOCTYPE a [<!ENTITY b "c">]>' + document(),
    "instance of itself": document(node='<node><instance_node url="#n"/></node>'),
    "too many nodes": document(node=DOUBLING),
    "leads to no geometry": document(node='<instance_controller url="#c"/>', more=LOOP),
    "no triangles": document(primitives=""),
    "beyond the limits": document(TRIANGLE.replace("0 1 2", "0 1 9")),
    "index -1 is out of range": document(TRIANGLE.replace("0 1 2", "0 1 -1")),
    "do not fit": document(TRIANGLE.replace("0 1 2", "0 1")),
    "cannot be read": document(TRIANGLE.replace("0 1 2", "0 1 2 x 1 2")),
    "corners, but": document(f"<polylist>{VERTEX}<vcount>2000000000</vcount><p>0 1 2</p></polylist>"),
    "expected a number": document(positions="0 0 zero"),
    "should hold 16": document(node="<matrix>1</matrix>"),
    "must be finite": document(node="<rotate>0 0 1 inf</rotate>"),
    "its unit": document(more='<asset><unit meter="0"/></asset>'),
}


@pytest.mark.parametrize("message", BAD)
def test_bad_files_are_refused(message):
    with pytest.raises(BadFileError, match=message):
        load(BAD[message])


def test_no_missing_attribute_or_text_gives_a_traceback():
    save_image("a b.png", [[(1, 2, 3)]])
    text = document(shader=f"<phong><diffuse>{TEXTURE}</diffuse></phong>", more=IMAGE)
    for found in re.finditer(r'\w+="[^"]*"|(?<=>)[^<\s][^<]*|<[^<]*/>', text):
        try:
            load(text[: found.start()] + text[found.end() :])[0].read_materials()
        except BadFileError as error:
            assert "None" not in str(error)


def test_linked_names():
    urls = ["a%20b.png", "<ref>file:///maps/c.png</ref>", "file:///C:/d.png", "file://e.png", ""]
    images = "".join(f"<image><init_from>{url}</init_from></image>" for url in urls)
    assert collada.linked_names(write("a.dae", document(more=images))) == [
        "a b.png",
        "/maps/c.png",
        "C:/d.png",
        "e.png",
    ]
    assert collada.linked_names(write("b.dae", "<COLL")) == []


def test_the_command_line_reads_it_and_names_a_truncated_file():
    run("export", write("a.dae", document()), "a.png", "--size", "16x16")
    assert read_image("a.png", Path("a.png")).pixels.std() > 0
    assert "b.dae" in run("info", write("b.dae", document()[:400]), status=1).stderr
