"""The XML Schema (1.0) that editors check XML scenes with."""

import inspect
import json
from typing import Any

from lxml import etree

from scenerender.core.css_colors import PATTERN, color_names
from scenerender.scene.io.xml_syntax import Element
from scenerender.scene.io.xml_vocabulary import ROOT, Attribute, Child, Content, content_of
from scenerender.scene.scene import Scene
from scenerender.scene.schemas.json_schema import Schema, any_case, field_schema

_XS = "http://www.w3.org/2001/XMLSchema"
_BASES = {"number": "xs:double", "integer": "xs:integer", "string": "xs:string"}
_FACETS = {
    "minimum": "minInclusive",
    "maximum": "maxInclusive",
    "exclusiveMinimum": "minExclusive",
    "exclusiveMaximum": "maxExclusive",
    "minLength": "minLength",
}


def xsd() -> str:
    builder = _Builder()
    world = _add(builder.root, "element", name=ROOT, type=builder.complex_type(content_of(Scene), Scene, ROOT))
    _document(world, inspect.getdoc(Scene))
    builder.root.insert(0, world)
    return str(etree.tostring(builder.root, encoding="unicode", pretty_print=True))


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return etree.SubElement(parent, f"{{{_XS}}}{tag}", attributes)


def _document(element: Element, text: str | None) -> None:
    if text:
        _add(_add(element, "annotation"), "documentation").text = text


def _spellings(name: str) -> list[str]:
    """The spellings of a name that are met in practice. The reader ignores case, which XSD 1.0 cannot say."""
    return list(dict.fromkeys([name, name.lower(), *([name.upper()] if len(name) == 1 else [])]))


class _Builder:
    def __init__(self) -> None:
        self.root = etree.Element(f"{{{_XS}}}schema", nsmap={"xs": _XS})
        self._complex: dict[Content, str] = {}
        self._simple: dict[str, str] = {}

    def complex_type(self, content: Content, owner: Any, tag: str, is_named: bool = False) -> str:
        if content not in self._complex:
            owner = content.entity or owner
            name = self._complex[content] = owner.__name__ + ("" if content.entity else f".{tag}")
            node = _add(self.root, "complexType", name=name)
            # Children come in any order. An element with none may still hold white space.
            if content.children:
                choice = _add(node, "choice", minOccurs="0", maxOccurs="unbounded")
                for child in content.children.values():
                    self._child(choice, child, owner)
            else:
                node = _add(
                    _add(node, "simpleContent"), "extension", base=self._simple_type({"pattern": r"\s*"}, "blank")
                )
            for attribute in content.attributes.values():
                self._attribute(node, attribute)
        if not is_named:
            return self._complex[content]
        name = f"Named{self._complex[content]}"
        extension = _add(_add(_add(self.root, "complexType", name=name), "complexContent"), "extension")
        extension.set("base", self._complex[content])
        _document(_add(extension, "attribute", name="name", type="xs:string", use="required"), "What models call it.")
        return name

    def _child(self, choice: Element, child: Child, owner: Any) -> None:
        kind = self.complex_type(child.content, owner, child.tag, child.role == "named")
        is_entity = child.role in ("shape", "step") or child.field not in owner.model_fields
        text = inspect.getdoc(child.content.entity) if is_entity else field_schema(owner, child.field)["description"]
        for spelling in _spellings(child.tag):
            _document(_add(choice, "element", name=spelling, type=kind), text)

    def _attribute(self, node: Element, attribute: Attribute) -> None:
        schema = field_schema(attribute.owner, attribute.field)
        value, default = schema, schema.get("default")
        if attribute.index >= 0:
            value, default = schema["items"], default and attribute.fill[attribute.index]
        if attribute.is_color_text:
            value, default = {"enum": color_names(), "pattern": PATTERN}, None
        kind = self._simple_type(value, attribute.field)
        if words := [form["const"] for form in value.get("anyOf") or value.get("oneOf") or [] if "const" in form]:
            kind = self._union(kind, self._simple_type({"enum": words}, attribute.field))
        for spelling in _spellings(attribute.name):
            required = attribute.owner.model_fields[attribute.field].is_required()
            declared = _add(node, "attribute", name=spelling, type=kind, **({"use": "required"} if required else {}))
            if default is not None and spelling == attribute.name:
                declared.set("default", _literal(default))
            _document(declared, schema.get("description"))

    def _union(self, *members: str) -> str:
        key = " ".join(members)
        if key not in self._simple:
            name = self._simple[key] = "-or-".join(members)
            _add(_add(self.root, "simpleType", name=name), "union", memberTypes=key)
        return self._simple[key]

    def _simple_type(self, schema: Schema, hint: str) -> str:
        facets = {
            key: schema[key] for key in ("type", "enum", "items", "maxItems", "pattern", *_FACETS) if key in schema
        }
        key = json.dumps(facets)
        if key in self._simple:
            return self._simple[key]
        name = self._simple[key] = f"{hint}.{len(self._simple)}"
        node = _add(self.root, "simpleType", name=name)
        words = ["true", "false"] if schema.get("type") == "boolean" else schema.get("enum")
        if words:
            # The list is for completion; the pattern lets any case through.
            union = _add(node, "union")
            listed, matched = (_add(_add(union, "simpleType"), "restriction", base="xs:token") for _ in range(2))
            for word in words:
                _add(listed, "enumeration", value=word)
            others = ["0", "1"] if "enum" not in schema else [schema["pattern"]] if "pattern" in schema else []
            _add(matched, "pattern", value="|".join([any_case(words), *others]))
        elif schema.get("type") == "array":
            restriction, item, most = _add(node, "restriction"), schema["items"], schema["maxItems"]
            if item.get("type") == "array":  # a matrix's rows are written one after another
                item, most = item["items"], most * item["maxItems"]
            _add(_add(restriction, "simpleType"), "list", itemType=self._simple_type(item, hint))
            _add(restriction, "minLength", value="1")
            _add(restriction, "maxLength", value=str(most))
        else:
            restriction = _add(node, "restriction", base=_BASES[schema.get("type", "string")])
            for facet, tag in (_FACETS | {"pattern": "pattern"}).items():
                if facet in schema:
                    _add(restriction, tag, value=_literal(schema[facet]))
        return name


def _literal(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_literal, value))
    if isinstance(value, float):
        return f"{value:g}"
    return value if isinstance(value, str) else json.dumps(value)
