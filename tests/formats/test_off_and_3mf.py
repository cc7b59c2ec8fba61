import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import draw, faults, from_above, save_image, world_at, write

from scenerender.core import limits

SQUARE = "0 0 0\n1 0 0\n1 0 -1\n0 0 -1\n"


def albedo(name, height=2, **model):
    """From above, with the model fitted to fill the picture."""
    return draw(
        {"camera": from_above(height), "models": [{"file": name, "fit": 2, **model}]}, (16, 16), buffer="albedo"
    )


def messages(name):
    return " ".join(f"{each.severity}:{each.line}: {each.message}" for each in faults(name))


@pytest.mark.parametrize("header", ["OFF\n4 1 0", "OFF4 1 0", "# made by hand\r\nOFF 4 1", "4 1 4"])
def test_the_ways_to_start_an_off(header):
    write("a.off", f"{header}\n{SQUARE}4 0 1 2 3  10 200 30 # green\n")
    assert (albedo("a.off") == (10, 200, 30)).all()
    assert not faults("a.off")


def test_an_offs_vertex_colours_normals_and_uvs():
    rows = "".join(f"{row} 0 1 0  0.2 0.4 1 1  0.25 0.75\n" for row in SQUARE.splitlines())
    write("a.off", f"STCNOFF\n4 1 0\n{rows}4 0 1 2 3\n")
    assert (albedo("a.off") == (51, 102, 255)).all()
    assert (world_at("a.off").geometry.kinds.lods[0].mesh.uvs == (0.25, 0.75)).all()


def test_a_concave_face_is_not_filled_in():
    write("a.off", "OFF\n4 1 0\n2 0 0\n1 0 -2\n0 0 0\n1 0 -1\n4 0 1 2 3\n")
    picture = albedo("a.off")
    assert picture[5, 8].all() and not picture[13, 8].any()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "error:0: it has no vertices"),
        ("OFF\n999999999999 1 0\n0 0 0\n", "promises 999,999,999,999 vertices"),
        (f"OFF\n4 1 0\n{SQUARE}3 0 1 9\n", "error:7: there is no vertex 9"),
        (f"OFF\n4 1 0\n{SQUARE}5 0 1 2\n", "error:7: a face must list"),
        (f"OFF\n4 1 0\n{SQUARE}3 0 1 x\n", "error:7: expected a number"),
        (f"OFF\n4 1 0\n{SQUARE}3 0 1 2\n3 0 2 3\n", "warning:0: what follows the last face, from line 8"),
        ("4OFF\n1 0 0\n0 0 0 1\n", "three dimensions"),
    ],
)
def test_a_faulty_off(text, said):
    assert said in messages(write("a.off", text))


def package(resources, build='<item objectid="1"/>', unit="meter", **others):
    model = f"""<model unit="{unit}" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:m="m"
        xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06">
        <resources>{resources}</resources><build>{build}</build></model>"""
    with zipfile.ZipFile("a.3mf", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in {"3D/3dmodel.model": model, **others}.items():
            archive.writestr(name, data)
    return "a.3mf"


def square(own="", first="", second=""):
    vertices = "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*row.split()) for row in SQUARE.splitlines())
    triangles = f'<triangle v1="0" v2="1" v3="2" {first}/><triangle v1="0" v2="2" v3="3" {second}/>'
    return (
        f'<object id="1" {own}><mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh></object>'
    )


BASES = '<basematerials id="5"><base displaycolor="#FF0000"/><base displaycolor="#0000FFFF"/></basematerials>'


def test_a_3mfs_unit_transforms_and_shared_parts():
    other = f'<model xmlns="x"><resources>{square()}</resources></model>'
    holder = '<object id="2" name="pair"><components><component objectid="1" p:path="/3D/Part.model"/>'
    holder += (
        '<component objectid="1" p:path="/3D/Part.model" transform="1 0 0 0 1 0 0 0 1 0 3 0"/></components></object>'
    )
    package(holder, '<item objectid="2" transform="2 0 0 0 1 0 0 0 1 0 0 0"/>', "inch", **{"3D/part.model": other})
    geometry = world_at(write("a.toml", 'models = [{ file = "a.3mf" }]')).geometry
    assert geometry.box(0) == pytest.approx(np.array([(0, 0, -1), (2, 3, 0)]) * 0.0254)
    assert (geometry.count, len(geometry.kinds.lods)) == (2, 1)


@pytest.mark.parametrize(
    ("group", "second", "color"),
    [
        ("", 'p1="1"', (0, 0, 255)),
        ('<m:colorgroup id="6"><m:color color="#10A020"/></m:colorgroup>', 'pid="6" p1="0"', (16, 160, 32)),
        (
            '<m:compositematerials id="6" matid="5" matindices="0 1">'
            '<m:composite values="0.1 0.4"/></m:compositematerials>',
            'pid="6" p1="0"',
            (51, 0, 204),
        ),
        (
            '<m:texture2d id="7" path="/t.png"/>'
            '<m:texture2dgroup id="6" texid="7"><m:tex2coord u="0.5" v="0.75"/></m:texture2dgroup>',
            'pid="6" p1="0"',
            (9, 99, 199),
        ),
    ],
)
def test_a_triangle_takes_its_own_properties_or_its_objects(group, second, color):
    image = Path(save_image("t.png", [[(9, 99, 199)], [(0, 0, 0)]])).read_bytes()
    picture = albedo(package(BASES + group + square('pid="5" pindex="0"', second=second), **{"t.png": image}))
    assert tuple(picture[13, 13]) == (255, 0, 0)
    assert picture[2, 2] == pytest.approx(color, abs=1)


@pytest.mark.parametrize(
    ("resources", "said"),
    [
        ("", "3D/3dmodel.model:3: there is no object 1"),
        ('<object id="1"><components><component objectid="1"/></components></object>', "holds itself"),
        (square().replace('v3="3"', 'v3="7"'), "index 7 is out of range"),
        (square().replace('x="1"', 'x="one"'), "a vertex needs a number as its x"),
        (BASES + square('pid="5" pindex="2"'), "beyond the 2 properties"),
        (square(first='paint_color="4"'), "warning:0: the colours that were painted"),
    ],
)
def test_a_faulty_3mf(resources, said):
    assert said in messages(package(resources))


def test_archives_and_xml_have_limits(monkeypatch):
    assert "not a sound zip" in messages(write("b.3mf", "text"))
    assert "DTDs are not supported" in messages(package("", **{"_rels/.rels": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    assert "too large unpacked" in messages(package(square(), padding=bytes(10_000)))
