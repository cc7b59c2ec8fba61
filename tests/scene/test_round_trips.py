"""Whatever the models can hold is written in both syntaxes, valid by the schemas, and read back the same."""

import random
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from helpers import write
from lxml import etree
from processes import finished
from pydantic import ValidationError

from scenerender import Scene
from scenerender.scene.diagnostics import Report
from scenerender.scene.io.reading import read_table
from scenerender.scene.io.validation import validate
from scenerender.scene.io.writer import scene_text
from scenerender.scene.schemas.json_schema import json_schema
from scenerender.scene.schemas.xsd import xsd
from scenerender.scene.structure import slots

SEEDS = range(40)
DEPTH = 6


def keywords(annotation):
    inner = get_args(annotation)
    return list(inner) if get_origin(annotation) is Literal else [word for part in inner for word in keywords(part)]


def plain_values(chance, slot):
    numbers = [chance.randint(1, 40), round(chance.random(), 3), chance.uniform(-9, 9), 1e-7]
    vectors = [chance.choices(numbers, k=length) for length in (2, 3, 3)]
    flags = [True, False] * slot.is_flag
    values = [*numbers, *vectors, [vectors[1]] * 4, *flags, "auto", 'a "b" <é>', *keywords(slot.info.annotation)]
    return chance.sample(values, len(values))


def values(chance, slot, depth):
    if not slot.entities:
        return plain_values(chance, slot)
    if depth == DEPTH:
        return []
    items = [random_table(chance, chance.choice(slot.entities), depth + 1) for _ in range(2)]
    if slot.arity == "many":
        return [items, items[::-1], items[:1]]
    return [dict(zip(("origin", "a.b c"), items, strict=True))] if slot.arity == "named" else [*items, "a name"]


def random_table(chance, kind, depth=0):
    """Tries values for some of the fields, and keeps those that the model accepts."""
    fields = slots(kind)
    table = {name: plain_required(chance, kind, name) for name, slot in fields.items() if slot.info.is_required()} | (
        {"type": fields["type"].info.default} if len(keywords_of(fields, "type")) == 1 else {}
    )
    for name in chance.sample(list(fields), len(fields)):
        if chance.random() < (0.8 if depth == 0 else 0.4) or not is_sound(kind, table):
            accepted = (value for value in values(chance, fields[name], depth) if is_sound(kind, table | {name: value}))
            if (value := next(accepted, None)) is not None:
                table[name] = value
    return table


def keywords_of(fields, name):
    return keywords(fields[name].info.annotation) if name in fields else []


def plain_required(chance, kind, name):
    return "a.png" if slots(kind)[name].info.annotation is str else chance.randint(1, 99)


def is_sound(kind, table):
    with suppress(ValidationError):
        return bool(kind.model_validate(table))
    return False


def read_back(path):
    """Without the checks between entities, which names chosen at random would fail."""
    report = Report()
    scene, _ = validate(Scene, read_table(path, report), report)
    assert not report.diagnostics
    return scene


@pytest.fixture(scope="module")
def scenes():
    return [Scene.model_validate(random_table(random.Random(seed), Scene)) for seed in SEEDS]


def test_the_random_scenes_use_every_kind_of_reuse_and_movement(scenes):
    text = "".join(scene_text(scene, "xml") for scene in scenes)
    wanted = [
        "<key ",
        "<parts>",
        "<repeat ",
        " use=",
        "<group file=",
        " fit=",
        "<heightMap ",
        'slices="auto"',
        "<point ",
    ]
    assert [word for word in wanted if word not in text] == []


@pytest.mark.parametrize("syntax", ["xml", "toml"])
def test_random_scenes_come_back_equal(scenes, syntax):
    for scene in scenes:
        again = read_back(write(f"scene.{syntax}", scene_text(scene, syntax)))
        assert again.model_dump() == scene.model_dump()


def test_random_scenes_are_valid_xml(scenes):
    schema = etree.XMLSchema(etree.fromstring(xsd().encode()))
    for scene in scenes:
        schema.assertValid(etree.fromstring(scene_text(scene, "xml")))


def test_random_scenes_are_valid_toml(scenes):
    write("schema.json", json_schema())
    paths = [write(f"{n}.toml", f"#:schema ./schema.json\n\n{scene_text(s, 'toml')}") for n, s in enumerate(scenes)]
    done = finished([Path(sys.executable).with_name("tombi"), "lint", "--offline", "--error-on-warnings", *paths])
    assert done.returncode == 0, done.stderr[:3000]
