"""The JSON Schema that editors check TOML scenes with."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue

from scenerender.core.css_colors import PATTERN, color_names
from scenerender.scene.fields import COLOR_FORMAT, KEYWORD_ALIASES, Entity
from scenerender.scene.scene import Scene
from scenerender.scene.shapes import SHAPES

Schema = dict[str, Any]

_COLOR_TEXT = "ColorText"


@cache
def _descriptions(entity: type[Entity]) -> dict[str, str]:
    """The docstring under each of an entity's fields. Pydantic can read these too, but would do so at every start."""
    found = {}
    for owner in reversed(entity.__mro__[: entity.__mro__.index(Entity)]):
        statements = next(ast.iter_child_nodes(ast.parse(inspect.getsource(owner))))
        for pair in pairwise(ast.iter_child_nodes(statements)):
            match pair:
                case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    found[name] = text
    return found


class _ForToml(GenerateJsonSchema):
    """Generates a schema with no nulls, which TOML lacks, in draft 7, which its editors know best."""

    def nullable_schema(self, schema: Any) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().default_schema(schema)
        return {key: value for key, value in made.items() if key != "default" or value not in (None, [])}

    def tuple_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().tuple_schema(schema)
        if "prefixItems" in made:  # every vector has one type throughout
            made["items"] = made.pop("prefixItems")[0]
        return made

    def literal_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().literal_schema(schema)
        if "enum" in made:
            made["enum"] += [alias for alias, word in KEYWORD_ALIASES.items() if word in made["enum"]]
        return made

    def model_schema(self, schema: Any) -> JsonSchemaValue:
        made = super().model_schema(schema)
        for name, field in made["properties"].items():
            field["description"] = _descriptions(schema["cls"]).get(name, "Which shape this is.")
        return made

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


@cache
def _schema() -> Schema:
    schema = Scene.model_json_schema(schema_generator=_ForToml, ref_template="#/definitions/{model}")
    definitions = schema.pop("$defs")
    for shape in SHAPES.values():
        definitions[shape.__name__].setdefault("required", []).append("type")
    del definitions["Model"]["properties"]["shape"]["discriminator"]
    names = color_names()
    # The list of names is for completion.
    forms: list[Schema] = [{"enum": names}, {"pattern": f"^({PATTERN}|{any_case(names)})$"}]
    definitions[_COLOR_TEXT] = {"anyOf": [{"type": "string", **form} for form in forms]}
    whole = {"$schema": "http://json-schema.org/draft-07/schema#", **schema, "definitions": definitions}
    shared: Schema = json.loads(json.dumps(whole), object_hook=_sharing_color_text)
    return shared


def _sharing_color_text(schema: Schema) -> Schema:
    return {"$ref": f"#/definitions/{_COLOR_TEXT}"} if schema.get("format") == COLOR_FORMAT else schema


def any_case(words: list[str]) -> str:
    """A pattern for these words in any letter case, since neither kind of schema has a flag for that."""
    return "|".join("".join(f"[{letter.lower()}{letter.upper()}]" for letter in word) for word in words)


def json_schema() -> str:
    return json.dumps(_schema(), indent=1) + "\n"


def field_schema(entity: type[Entity], field: str) -> Schema:
    """A field's description, default, and the limits on its plainest form."""
    table = _schema() if entity is Scene else _schema()["definitions"][entity.__name__]
    schema: Schema = table["properties"][field]
    forms = [form for form in schema.get("anyOf") or schema.get("oneOf") or [] if "type" in form]
    return schema | next((form for form in forms if form["type"] == "array"), forms[0] if forms else {})
