"""The XML vocabulary, derived from the models. The reader, the writer and the XSD all follow it."""

from dataclasses import dataclass, field, replace
from typing import Literal

from scenerender.scene.diagnostics import Part
from scenerender.scene.fields import RGB, XYZ, ZERO, Attributes, Elements, Entity, Inline, camel_case, fold
from scenerender.scene.shapes import SHAPES
from scenerender.scene.structure import Slot, WrapperOptional, slots

ROOT = "world"
_COLOR_TEXT = "value"  # the attribute that may stand in place of R, G and B

Role = Literal[
    "part",  # says more about the entity it stands in: <position>, <models>
    "one",  # an entity: <window>
    "many",  # one of a list of entities: <model>
    "named",  # an entity filed under its name attribute: <material>
    "shape",  # an entity whose tag is its type: <sphere>
    "step",  # an entity whose tag is a field of the next list item: <rotate>
    "point",  # one of a list of vectors: <point>
]


@dataclass(frozen=True)
class Attribute:
    name: str
    owner: type[Entity]
    field: str
    index: int = -1  # which component of a vector, or -1 for a whole value
    fill: tuple[float, ...] = ()
    alias_of: str = ""  # the attribute that this is another name for
    is_color_text: bool = False
    needs_all: bool = False  # leaving out other components of its vector deserves a note


@dataclass(eq=False)
class Content:
    """What an element may hold. Both tables are keyed by folded name."""

    attributes: dict[str, Attribute] = field(default_factory=dict)
    children: dict[str, "Child"] = field(default_factory=dict)
    spellings: dict[Part, str] = field(default_factory=dict)
    entity: type[Entity] | None = None

    def add(self, child: "Child") -> None:
        self.children[fold(child.tag)] = child

    def part(self, tag: str, about: str) -> "Content":
        """The content of the child `tag`, or this content if there is no tag."""
        if not tag:
            return self
        return self.children.setdefault(fold(tag), Child(tag, "part", about, Content())).content


@dataclass(frozen=True)
class Child:
    tag: str
    role: Role
    field: str
    content: Content
    within: str = ""  # it belongs to the inline entity in this field, not to the parent itself
    is_alias: bool = False  # read, but never written


_CONTENTS: dict[type[Entity], Content] = {}


def content_of(entity: type[Entity]) -> Content:
    if entity in _CONTENTS:
        return _CONTENTS[entity]
    # Registered before it is filled, because groups hold groups.
    content = _CONTENTS[entity] = Content(entity=entity)
    for slot in slots(entity).values():
        if slot.name == "type" and entity in SHAPES.values():
            continue
        marks = [mark for mark in slot.info.metadata if isinstance(mark, Attributes | Elements | Inline)]
        for mark in marks or [Attributes()]:
            match mark:
                case Attributes():
                    _add_attributes(content, entity, slot, mark)
                case Elements():
                    _add_elements(content, entity, slot, mark)
                case Inline(tag):
                    _add_attributes(content, entity, slot, Attributes())
                    _add_inline(content, slot, tag)
    return content


def _add_attributes(content: Content, entity: type[Entity], slot: Slot, mark: Attributes) -> None:
    names = mark.names.split() or [camel_case(slot.name)]
    carrier = content.part(mark.on, slot.name)
    content.spellings[slot.name] = camel_case(slot.name)
    if len(names) == 1:
        carrier.attributes[fold(names[0])] = Attribute(names[0], entity, slot.name)
    else:
        fill = mark.fill or slot.info.default
        needs_all = any(fill or ()) and not mark.is_fill_neutral
        for index, name in enumerate(names):
            carrier.attributes[fold(name)] = Attribute(name, entity, slot.name, index, fill, needs_all=needs_all)
            content.spellings[slot.name, index] = f"{mark.on} {name}".strip()
    if mark.names == RGB:
        carrier.attributes[_COLOR_TEXT] = Attribute(_COLOR_TEXT, entity, slot.name, is_color_text=True)
    for alias, name in zip(mark.aliases.split(), names, strict=False):
        carrier.attributes[fold(alias)] = replace(carrier.attributes[fold(name)], name=alias, alias_of=name)


def _add_elements(content: Content, entity: type[Entity], slot: Slot, mark: Elements) -> None:
    holder = content.part(mark.inside, slot.name)
    if not slot.entities:
        axes = {name: Attribute(name, entity, slot.name, index, ZERO) for index, name in enumerate(XYZ.split())}
        holder.add(Child(mark.tag, "point", slot.name, Content(axes)))
        content.spellings[slot.name] = mark.tag
    elif mark.tag:
        holder.add(Child(mark.tag, slot.arity, slot.name, content_of(slot.entities[0])))
        if WrapperOptional() in slot.info.metadata:
            content.add(replace(holder.children[fold(mark.tag)], is_alias=True))
        if slot.arity == "one":
            content.spellings[slot.name] = mark.tag
    elif slot.arity == "many":
        for name, choice in slots(slot.entities[0]).items():
            holder.add(Child(name, "step", slot.name, content_of(choice.entities[0])))
    else:
        for name, shape in SHAPES.items():
            holder.add(Child(name, "shape", slot.name, content_of(shape)))


def _add_inline(content: Content, slot: Slot, tag: str) -> None:
    inline = content_of(slot.entities[0])
    content.add(Child(tag, "part", slot.name, inline, within=slot.name))
    # The course's format has <texture> beside <color>, not in it.
    for child in inline.children.values():
        if child.role == "one":
            content.add(replace(child, within=slot.name))
    # People who know <model><color> write <material><color> too.
    inline.add(Child(tag, "part", tag, inline, is_alias=True))
