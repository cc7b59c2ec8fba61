from codecs import BOM_UTF8
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import run, write

from scenerender.assets.formats import step
from scenerender.core.errors import BadFileError

pytestmark = pytest.mark.skipif(not find_spec("cascadio"), reason="needs the step extra")

PAINT = """#30=COLOUR_RGB('',0.8,0.4,0.2);
#31=FILL_AREA_STYLE_COLOUR('',#30);
#32=FILL_AREA_STYLE('',(#31));
#33=SURFACE_STYLE_FILL_AREA(#32);
#34=SURFACE_SIDE_STYLE('',(#33));
#35=SURFACE_STYLE_USAGE(.BOTH.,#34);
#36=PRESENTATION_STYLE_ASSIGNMENT((#35));
#37=STYLED_ITEM('',(#36),#22);
#38=MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',(#37),#3);"""


def ball(radius=10.0, prefix=".MILLI.", more=""):
    """Its centre is one radius along Z."""
    return f"""ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));
ENDSEC;
DATA;
#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT({prefix},.METRE.));
#2=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
#3=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#1,#2))REPRESENTATION_CONTEXT('',''));
#4=APPLICATION_CONTEXT('');
#5=PRODUCT_CONTEXT('',#4,'mechanical');
#6=PRODUCT_DEFINITION_CONTEXT('part definition',#4,'design');
#7=PRODUCT('ball','ball','',(#5));
#8=PRODUCT_DEFINITION_FORMATION('','',#7);
#9=PRODUCT_DEFINITION('design','',#8,#6);
#10=PRODUCT_DEFINITION_SHAPE('','',#9);
#11=CARTESIAN_POINT('',(0.,0.,{radius}));
#12=DIRECTION('',(0.,0.,1.));
#13=DIRECTION('',(1.,0.,0.));
#14=AXIS2_PLACEMENT_3D('',#11,#12,#13);
#15=SPHERICAL_SURFACE('',#14,{radius});
#16=CARTESIAN_POINT('',(0.,0.,0.));
#17=VERTEX_POINT('',#16);
#18=VERTEX_LOOP('',#17);
#19=FACE_BOUND('',#18,.T.);
#20=ADVANCED_FACE('',(#19),#15,.T.);
#21=CLOSED_SHELL('',(#20));
#22=MANIFOLD_SOLID_BREP('',#21);
#23=ADVANCED_BREP_SHAPE_REPRESENTATION('',(#22),#3);
#24=SHAPE_DEFINITION_REPRESENTATION(#10,#23);
{more}
ENDSEC;
END-ISO-10303-21;
"""


def read(content):
    warnings = []
    return step.read(write("ball.step", content), SimpleNamespace(warn=warnings.append)), warnings


def test_a_part_is_named_in_metres_unturned_and_has_the_default_material():
    file, warnings = read(ball())
    assert np.allclose(file.box, [(-0.01, -0.01, 0), (0.01, 0.01, 0.02)], atol=2e-4)
    assert [node.name for node in file.nodes] == ["", "ball"]
    assert file.read_materials()[0].is_default
    assert file.read_materials()[0].metallic == 0
    assert not warnings


def test_a_colour_is_shown_as_written_even_after_a_byte_order_mark():
    (material,) = read(BOM_UTF8 + ball(more=PAINT).encode())[0].read_materials()
    assert np.allclose(material.diffuse, (0.8, 0.4, 0.2), atol=1e-4)
    assert material.metallic == 0


def test_small_and_large_parts_are_equally_fine():
    small, large = (read(text)[0] for text in (ball(0.1), ball(50.0, "$")))
    assert large.box[1, 2] == pytest.approx(100)
    assert len(small.parts[0].mesh.triangles) == pytest.approx(len(large.parts[0].mesh.triangles), rel=0.2)


def test_damage_and_missing_parts_are_warned_of():
    _, warnings = read(ball(more="#40=VERTEX_POINT('',#99);\n#41=DOCUMENT_FILE('nut.stp','',$,#98,'',$);"))
    assert warnings[0].startswith('ball.step: cannot find "nut.stp"')
    assert "damaged" in warnings[1]


def test_the_files_that_hold_an_assemblys_parts_are_listed():
    path = write("ball.step", ball(more="#41=DOCUMENT_FILE('nut.stp','',$,#40,'',$);"))
    assert step.linked_names(path) == ["nut.stp"]


BAD = {
    "not a STEP file": "solid cube\n",
    "in other files": ball(more="#41=DOCUMENT_FILE('nut.stp','',$,#40,'',$);").replace("(#22),#3", "(#14),#3"),
    "cut short": ball()[:600],
    "no solids or surfaces": ball().replace("(#22),#3", "(#14),#3"),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused(message):
    with pytest.raises(BadFileError, match=message):
        read(BAD[message])


def test_a_syntax_error_names_the_file_and_line():
    write("ball.step", ball().replace("ISO-10303-21;\nHEADER;", "ISO-10303-21;\n\nHEAD;"))
    assert "ball.step:3: error: it is not valid STEP" in run("info", "ball.step", status=1).stderr
