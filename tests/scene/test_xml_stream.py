"""XML that is parsed a little at a time reads as it would whole."""

import pytest
from helpers import write

from scenerender import SceneError, load_scene
from scenerender.scene.diagnostics import Report, Source
from scenerender.scene.io import xml_stream
from scenerender.scene.io.xml_reader import read_xml
from scenerender.scene.io.xml_stream import XmlStream

UNTIDY = """<world>first{gap}
<group name="é"><transform><rotate angle="9"
  tilt="1"/></transform></group> second
<!-- <group/> -->
<Group name="a &amp; b"><world/></Group>
<group/>
last</world>"""


@pytest.fixture(params=[1, 7, 100_000])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr(xml_stream, "_CHUNK_BYTES", request.param)


def faults(text):
    with pytest.raises(SceneError) as raised:
        load_scene(write("scene.xml", text))
    return [(found.line, found.message) for found in raised.value.diagnostics]


@pytest.mark.parametrize("blank_lines", [0, 70_000])
def test_values_and_lines_do_not_depend_on_where_chunks_end(any_chunks, blank_lines):
    report = Report()
    groups = read_xml(Source("scene.xml", UNTIDY.format(gap="\n" * blank_lines)), report)["groups"]
    assert [(group.get("name"), group["origin"].line - blank_lines) for group in groups] == [
        ("é", 2),
        ("a & b", 5),
        (None, 6),
    ]
    first, *others = report.diagnostics
    assert (first.line, first.message) == (1, 'stray text "first" in <world> is ignored')
    assert [(found.line - blank_lines, found.message.split(" is ignored")[0]) for found in others] == [
        (2, 'stray text "second" in <world>'),
        (3, "unknown attribute tilt of <rotate>"),
        (5, "unknown element <world> in <Group>"),
        (7, 'stray text "last" in <world>'),
    ]


@pytest.mark.parametrize("markup", ["", "<![CDATA[]]>", "<?note?>", "&#32;"])
def test_blank_lines_count_towards_the_line_of_stray_text(any_chunks, markup):
    report = Report()
    read_xml(Source("scene.xml", f"<world><group/>\n\n{markup}stray</world>"), report)
    assert [found.line for found in report.diagnostics] == [3]


def test_only_a_few_children_are_held_at_once():
    stream = XmlStream(f"<world>{'<group/>' * 50_000}</world>", "world")
    held = [len(stream.root) for index, _ in enumerate(stream.children()) if index % 1000 == 0]
    assert len(held) == 50
    assert max(held) < 5000


@pytest.mark.parametrize("start", ["<unknown/>", "<group>" * 101 + "</group>" * 101], ids=["warning", "error"])
@pytest.mark.parametrize("fault", ["<group>", "<group name=a/>", "<a:group/>", "&nbsp;", '<group name="&nbsp;"/>'])
def test_a_late_fault_of_syntax_is_the_only_message(any_chunks, start, fault):
    ((line, message),) = faults(f"<world>{start}<group/><group/>\n{fault}</world>")
    assert line == 2
    assert message.startswith("not well-formed XML")


def test_an_id_cannot_be_used_again_once_its_element_is_freed(any_chunks):
    ((_, message),) = faults('<world><group xml:id="a"/><group/><group/><group xml:id="a"/></world>')
    assert "already defined" in message


def test_warnings_before_a_refusal_are_kept(any_chunks):
    warning, refusal = faults(f"<world><unknown/>\n{'<group>' * 101}{'</group>' * 101}</world>")
    assert warning[1].startswith("unknown element")
    assert refusal == (2, "groups are nested too deeply; the limit is 100")
