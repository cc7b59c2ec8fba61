"""Reading XML text into the nested tables that pydantic validates."""

import re
from math import hypot
from typing import Any

from lxml import etree

from scenerender.core import limits
from scenerender.core.errors import BadFileError
from scenerender.scene.diagnostics import Origin, Report, Source, suggestion
from scenerender.scene.fields import RGB, Vector, fold
from scenerender.scene.io.hints import attribute_hint, element_hint
from scenerender.scene.io.xml_stream import XmlStream
from scenerender.scene.io.xml_syntax import Element, parse_xml
from scenerender.scene.io.xml_vocabulary import ROOT, Attribute, Child, Content, content_of
from scenerender.scene.scene import Scene

Table = dict[str, Any]

_POINT = ["x", "y", "z"]


def read_xml(source: Source, report: Report, is_included: bool = False) -> Table:
    """The tables of an XML scene. An included file may be a lone group, which is read as a scene that holds it."""
    # XML that is not well formed gets that one message, so the others are held back until the end is reached.
    held = Report()
    try:
        scene = _read_root(XmlStream(source.text, ROOT), source, held, is_included)
    except BadFileError:
        parse_xml(source.text)  # raises the first fault of syntax, if there is one
        report.extend(held)
        raise
    report.extend(held)
    return scene


def _read_root(stream: XmlStream, source: Source, report: Report, is_included: bool) -> Table:
    root, reader = stream.root, _Reader(source, report, stream)
    tag, line = _local_name(root.tag), reader.lines.of(root)
    if fold(tag) == "scene":
        raise BadFileError(f"<scene> is the root of an older dialect, which is not supported; use <{ROOT}>", line)
    is_lone_group = is_included and fold(tag) == "group"
    if fold(tag) != ROOT and not is_lone_group:
        raise BadFileError(f"the root element must be <{ROOT}>{' or <group>' * is_included}, not <{tag}>", line)
    content = content_of(Scene)
    scene: Table = {"origin": Origin(source, line, content.spellings)}
    if is_lone_group:
        reader.read_child(scene, root, content.children["group"])
    else:
        reader.fill(scene, root, content)
    reader.note_partial_vectors()
    return scene


def _local_name(name: str) -> str:
    return name.rpartition("}")[2]


def _color_text_fault(text: str, given: list[tuple[str, str]]) -> str:
    from scenerender.core.css_colors import FORMS, color_names, parse_color

    if any(name.upper() in RGB.split() for name, _ in given):
        return "the colour is given as R, G and B too"
    if parse_color(text) is None:
        return f'"{text[:60]}" is not a colour{suggestion(text, color_names()) or f"; write R, G and B, or {FORMS}"}'
    return ""


def _plain_point(element: Element) -> Vector | None:
    """A point that is plainly sound, and so needs no line. Most of a large scene takes this fast path."""
    if element.keys() != _POINT or element.text or len(element):
        return None
    x, y, z = element.values()
    try:
        point = float(x), float(y), float(z)
    except ValueError:
        return None
    return point if hypot(*point) <= limits.MAGNITUDE else None


class _Reader:
    def __init__(self, source: Source, report: Report, stream: XmlStream) -> None:
        self.source = source
        self.report = report
        self.stream = stream
        self.lines = stream.lines
        self.nesting = 0
        # Judged at the end, since a later element may give the other components.
        self._vectors: list[tuple[list[Any], Attribute, Content, str, int]] = []

    def fill(self, table: Table, element: Element, content: Content) -> None:
        if attributes := element.items():
            self._read_attributes(table, element, content, attributes)
        if (text := element.text) and not text.isspace():
            self._ignore_text(text, element, self.lines.of(element))
        if len(element):
            self._read_children(table, element, content)

    def _read_children(self, table: Table, element: Element, content: Content) -> None:
        children = content.children
        for inner in self.stream.children() if element is self.stream.root else element:
            if child := children.get(inner.tag) or self._respelt_child(inner, element, content):
                if child.role == "point" and (point := _plain_point(inner)):
                    table.setdefault(child.field, []).append(point)
                elif child.role == "part" and not child.within:  # as `read_child` would, less a call for most elements
                    self.fill(table, inner, child.content)
                else:
                    self.read_child(table, inner, child)
            if (tail := inner.tail) and not tail.isspace():
                self._ignore_text(tail, element, self.lines.of(inner))

    def _respelt_child(self, element: Element, parent: Element, content: Content) -> Child | None:
        """The child that a tag means once it is folded. None for a comment, and for an element that is ignored."""
        if element.tag is etree.Comment:
            return None
        if (child := content.children.get(fold(_local_name(element.tag)))) is None:
            self._ignore_element(element, parent, content)
        return child

    def _read_attributes(self, table: Table, element: Element, content: Content, given: list[tuple[str, str]]) -> None:
        origin, line, is_wrapped = table["origin"], self.lines.of(element), self.lines.is_wrapped(element)
        for name, value in given:
            attribute = content.attributes.get(name.lower()) or content.attributes.get(fold(name))
            if is_wrapped:
                line = self.lines.of(element, name)
            if attribute is None:
                self._ignore_attribute(name, element, content, line)
                continue
            if not value or value.isspace():
                self._warn(line, f"{name} is empty, so its default is used")
                continue
            field, index = attribute.field, attribute.index
            if attribute.is_color_text and (fault := _color_text_fault(value, given)):
                self._warn(line, f"{name} is ignored, because {fault}")
                continue
            if attribute.alias_of:
                if any(fold(other) == fold(attribute.alias_of) for other, _ in given):
                    self._warn(line, f"{name} is ignored, because {attribute.alias_of} is given too")
                    continue
                origin.spellings = {**origin.spellings, (field if index < 0 else (field, index)): name}
            if index < 0:
                table[field] = value
            else:
                if not isinstance(table.get(field), list):
                    table[field] = list(attribute.fill)
                    if attribute.needs_all:
                        self._vectors.append((table[field], attribute, content, element.tag, self.lines.of(element)))
                table[field][index] = value
            if line != origin.line:
                origin.lines[field] = line
            if is_wrapped and index >= 0:
                origin.lines[field, index] = line

    def note_partial_vectors(self) -> None:
        """Says what is taken for the components left out, where that is not zero. Each omission is noted once."""
        lines: dict[str, list[int]] = {}
        for values, first, content, tag, line in self._vectors:
            if taken := {index: value for index, value in enumerate(values) if value and not isinstance(value, str)}:
                parts = (part for part in content.attributes.values() if part.field == first.field)
                names = " and ".join(part.name for part in parts if part.index in taken and not part.alias_of)
                numbers = " and ".join(f"{value:g}" for value in taken.values())
                verb = "is" if len(taken) == 1 else "are"
                message = f"<{_local_name(tag)}> leaves out {names}, which {verb} taken as {numbers}, not zero"
                lines.setdefault(message, []).append(line)
        for message, (line, *others) in lines.items():
            self.report.note(Origin(self.source, line), message + f" (here and in {len(others):,} more)" * bool(others))

    def read_child(self, table: Table, element: Element, child: Child) -> None:
        if child.within:
            table = self._inline_table(table, child, self.lines.of(element))
        if child.role == "part":
            self.fill(table, element, child.content)
            return
        line = self.lines.of(element)
        entity: Table = {"origin": Origin(self.source, line, child.content.spellings)}
        name = self._take_name(element) if child.role == "named" else ""
        is_group = child.tag == "group"
        self.nesting += is_group
        if self.nesting > limits.NESTING:
            raise BadFileError(f"groups are nested too deeply; the limit is {limits.NESTING}", line)
        self.fill(entity, element, child.content)
        self.nesting -= is_group
        self._attach(table, entity, child, name)

    def _attach(self, table: Table, entity: Table, child: Child, name: str) -> None:
        origin, field = entity["origin"], child.field
        match child.role:
            case "many":
                table.setdefault(field, []).append(entity)
            case "step":
                table.setdefault(field, []).append({"origin": origin, child.tag: entity})
            case "point":
                points = table.setdefault(field, [])
                table["origin"].lines[field, len(points)] = origin.line
                points.append(entity.get(field, (0, 0, 0)))
            case "named":
                if not name:
                    self.report.error(origin, f"<{child.tag}> needs a name")
                elif table.setdefault(field, {}).setdefault(name, entity) is not entity:
                    self.report.error(origin, f'there is already a {child.tag} named "{name}"')
            case "shape" if field in table:
                self.report.error(origin, "a model has only one shape; give this one a <model> of its own")
            case "shape":
                table[field] = entity | {"type": child.tag}
            case "one":
                if field in table:
                    self._warn(
                        origin.line, f"this <{child.tag}> replaces the one on line {table[field]['origin'].line}"
                    )
                table[field] = entity

    def _inline_table(self, table: Table, child: Child, line: int) -> Table:
        """The inline material, which builds on the named one if the model has both."""
        given = table.get(child.within)
        if isinstance(given, dict):
            return given
        inline: Table = {"origin": Origin(self.source, line, child.content.spellings)}
        if given is not None:
            inline["base"] = given
            inline["origin"].lines["base"] = table["origin"].line_of(child.within)
        table[child.within] = inline
        return inline

    @staticmethod
    def _take_name(element: Element) -> str:
        key = next((key for key, _ in element.items() if fold(key) == "name"), None)
        return "" if key is None else str(element.attrib.pop(key))

    def _ignore_attribute(self, name: str, element: Element, content: Content, line: int) -> None:
        if not name.startswith("{"):  # another vocabulary's, such as xsi:noNamespaceSchemaLocation
            hint = attribute_hint(name, content)
            self._warn(line, f"unknown attribute {name} of <{_local_name(element.tag)}> is ignored{hint}")

    def _ignore_element(self, element: Element, parent: Element, content: Content) -> None:
        tag = _local_name(element.tag)
        root, *ancestors = reversed([_local_name(outer.tag) for outer in element.iterancestors()])
        home = element_hint(tag, tuple(ancestors if fold(root) == ROOT else [root, *ancestors]))
        kind, hint = (
            "misplaced" if home else "unknown",
            home or suggestion(tag, (c.tag for c in content.children.values())),
        )
        self._warn(self.lines.of(element), f"{kind} element <{tag}> in <{_local_name(parent.tag)}> is ignored{hint}")

    def _ignore_text(self, text: str, parent: Element, line: int) -> None:
        line += text[: len(text) - len(text.lstrip())].count("\n")
        words = re.sub(r"\s+", " ", text.strip())[:40]
        self._warn(line, f'stray text "{words}" in <{_local_name(parent.tag)}> is ignored')

    def _warn(self, line: int, message: str) -> None:
        self.report.warn(Origin(self.source, line), message)
