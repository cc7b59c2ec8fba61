"""`convert` keeps every comment beside what it is about."""

import random
import re
from pathlib import Path

import pytest
from helpers import SCENES, write

from scenerender import load_scene
from scenerender.cli.convert import convert

XML = """<?xml version="1.0"?>
<!-- The top,
     on two lines -->
<world>
  <camera>
    <!-- the eye -->
    <position x="1" y="2" z="3"/> <!-- close by -->
  </camera>
  <group>
    <!-- placing -->
    <transform>
      <translate time="4">
        <point x="0" y="0" z="0"/>
        <point x="1" y="0" z="0"/> <!-- second -->
        <point x="1" y="1" z="0"/>
        <point x="0" y="1" z="0"/>
      </translate>
      <!-- then turn --> <rotate angle="9"/>
    </transform>
    <models>
      <model name="a"><box/></model> <!-- a box -->
      <!-- <model name="b"/> -->
    </models>
  </group>
  <group name="empty"/>
</world>
<!-- The end -->
"""
TOML = """# The top,
# on two lines

[camera]
# the eye
position = [1, 2, 3]  # close by

[[groups]]
# placing
transform = [
  { translate = { time = 4, points = [
    [0, 0, 0],
    [1, 0, 0],  # second
    [1, 1, 0],
    [0, 1, 0],
  ] } },
  # then turn
  { rotate = { angle = 9 } },
]

[[groups.models]]  # a box
name = "a"
shape = { type = "box" }
# <model name="b"/>

[[groups]]
name = "empty"

# The end
"""
TIDY_XML = """<!-- The top,
     on two lines -->
<world>
  <camera>
    <!-- the eye -->
    <position x="1" y="2" z="3"/> <!-- close by -->
  </camera>
  <group>
    <!-- placing -->
    <transform>
      <translate time="4">
        <point x="0" y="0" z="0"/>
        <point x="1" y="0" z="0"/> <!-- second -->
        <point x="1" y="1" z="0"/>
        <point x="0" y="1" z="0"/>
      </translate>
      <!-- then turn -->
      <rotate angle="9"/>
    </transform>
    <models>
      <model name="a"> <!-- a box -->
        <box/>
      </model>
      <!-- <model name="b"/> -->
    </models>
  </group>
  <group name="empty"/>
</world>
<!-- The end -->
"""
BUNDLED = sorted(path for path in SCENES.iterdir() if path.suffix in (".xml", ".toml"))
SYNTAXES = ["xml", "toml"]


def converted(text, *syntaxes):
    """`text` is in the first syntax, and is converted to each of the others in turn."""
    source = write(f"0.{syntaxes[0]}", text)
    for step, syntax in enumerate(syntaxes[1:], 1):
        convert(source, source := Path(f"{step}.{syntax}"))
    return source.read_text(encoding="utf-8")


@pytest.mark.parametrize(("text", "syntax"), [(XML, "xml"), (TOML, "toml")], ids=SYNTAXES)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_comments_stay_where_they_were(text, syntax, newline):
    assert converted(text.replace("\n", newline), syntax, "toml") == TOML
    assert converted(text.replace("\n", newline), syntax, "xml") == TIDY_XML


def test_a_scene_on_one_line():
    text = converted('<world><group name="a"/><!--next--><group name="b"/></world>', "xml", "toml")
    assert '# next\n[[groups]]\nname = "b"' in text


@pytest.mark.parametrize("words", ["use --size", "-----", "a --> b", "ends in -", "<&]]>", "é 😀", "## title", '"\\'])
def test_awkward_words_come_back(words):
    text = f"# {words}\n[window]  # {words}\nwidth = 5\n"
    assert converted(text, "toml", "xml", "toml") == text


def test_forbidden_characters_are_shown():
    assert "# a␡b" in converted("<world><!-- a\x7fb --><group/></world>", "xml", "toml", "xml", "toml")
    assert "a\ufffdb" in converted("# a\uffffb\n[window]", "toml", "xml", "xml")


def test_a_hash_in_a_string_is_no_comment():
    assert "<!--" not in converted('background = "#102030"\n[[groups]]\nname = """\n# a"""', "toml", "xml")


def test_the_schema_is_still_found_from_another_folder():
    write("schema.json", "{}")
    Path("deep").mkdir()
    convert(write("a.toml", "#:schema schema.json\n[window]"), Path("deep/b.toml"))
    assert Path("deep/b.toml").read_text().startswith("#:schema ../schema.json\n\n")


def sprinkled(text, syntax, seed):
    """The text with numbered comments here and there, and how many."""
    chance, rows, count = random.Random(seed), [], 0

    def comment():
        nonlocal count
        count += 1
        return (
            f"# note{count}." if syntax == "toml" else f"<!-- note{count}.{chance.choice(['', chr(10) + 'more'])} -->"
        )

    for row in text.splitlines():
        while chance.random() < 0.3:
            rows.append(comment() if chance.random() < 0.7 else "")
        rows.append(f"{row} {comment()}" if chance.random() < 0.2 else row)
    return "\n".join([*rows, comment()]), count


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: path.name)
@pytest.mark.parametrize("source", SYNTAXES)
@pytest.mark.parametrize("target", SYNTAXES)
def test_comments_anywhere_survive_and_settle(path, source, target):
    convert(path, plain := Path(f"plain.{source}"))
    text = re.sub(r"(?s:<!--.*?-->)|(?m:(^|\s)#.*)", "", plain.read_text(encoding="utf-8"))
    text, count = sprinkled(text, source, path.name)
    once = converted(text, source, target)
    assert sorted(map(int, re.findall(r"note(\d+)\.", once))) == list(range(1, count + 1))
    assert load_scene(f"1.{target}") == load_scene(f"0.{source}")
    assert converted(once, target, target) == once
    assert converted(once, target, source, target) == once


@pytest.mark.parametrize(
    ("syntax", "text"),
    [
        ("xml", '<!-- top -->\n<group name="a">\n<!-- leg -->\n<model material="oak"><box/></model></group>'),
        ("toml", '# top\n\nname = "a"\n# leg\n[[models]]\nmaterial = "oak"\nshape = { type = "box" }'),
    ],
    ids=SYNTAXES,
)
def test_a_lone_group_becomes_a_scene_that_can_be_included(syntax, text):
    assert converted(text, syntax, "toml").startswith('# top\n\n[[groups]]\nname = "a"\n\n# leg\n[[groups.models]]\n')
