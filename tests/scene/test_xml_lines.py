"""The lines of elements, where lxml's own are not exact."""

import pytest

from scenerender.scene.io.xml_syntax import Lines, parse_xml

TEXT = """<?xml version="1.0"?>
<!DOCTYPE world>
<!-- <a>
<b/> --><world>{gap}
<?note <c>
?><one name="a > b"/><two></two
><![CDATA[<d>
]]>
<three{wrap}x="é"/></world>"""


@pytest.mark.parametrize("blank_lines", [0, 70_000])
@pytest.mark.parametrize("wrap", [" ", "\n"])
def test_only_start_tags_are_counted(blank_lines, wrap):
    text = TEXT.format(gap="\n" * blank_lines, wrap=wrap)
    root = parse_xml(text)
    lines = Lines(text, root)
    assert lines.of(root) == 4
    assert [lines.of(element) - blank_lines for element in root] == [6, 6, 9]
    assert lines.of(root[2], "x") - blank_lines == 9 + wrap.count("\n")
