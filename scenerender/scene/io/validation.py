"""Making models of nested tables, with pydantic's complaints reworded and tied to lines."""

import re
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenerender.scene.diagnostics import Origin, Report, suggestion
from scenerender.scene.fields import Entity

E = TypeVar("E", bound=Entity)

# Dropping a bad value can leave its entity incomplete, and dropping that can do the same to its parent.
_SALVAGE_ROUNDS = 6
_DROPPED = object()


@dataclass(frozen=True)
class _Site:
    """Where in the tables a fault lies: `holder[key]` is the smallest thing that can be dropped."""

    origin: Origin
    holder: Any
    key: str | int
    field: str
    index: int


def validate(kind: type[E], table: dict[str, Any], report: Report) -> tuple[E | None, set[int]]:
    """The entity, less whatever is faulty, so that later checks can still run; and the ids of the origins harmed."""
    harmed: set[int] = set()
    for attempt in range(_SALVAGE_ROUNDS):
        try:
            return kind.model_validate(table), harmed
        except ValidationError as failure:
            faults = [(_locate(table, error), error) for error in failure.errors(include_url=False)]
        for site, error in faults:
            if attempt == 0 or id(site.origin) not in harmed:
                report.error(site.origin, _message(site, error), site.field, site.index)
        for site, _ in faults:
            if site.holder is None:
                return None, harmed
            site.holder[site.key] = _DROPPED
            harmed.add(id(site.origin))
        _sweep(table, harmed)
    return None, harmed


def _locate(table: dict[str, Any], error: ErrorDetails) -> _Site:
    site = _Site(table["origin"], None, "", "", -1)
    node: Any = table
    for key in error["loc"]:
        # A location also names union members and the fields that shorthands expand to; the tables have neither.
        if not (key in node if isinstance(node, dict) else isinstance(node, list) and key in range(len(node))):
            continue
        holder, node = node, node[key]
        if isinstance(node, dict) and isinstance(node.get("origin"), Origin):
            site = _Site(node["origin"], holder, key, "", -1)
        elif isinstance(key, str):
            site = _Site(site.origin, holder, key, key, -1)
        elif site.index < 0:
            site = _Site(site.origin, site.holder, site.key, site.field, key)
    return site


def _sweep(node: Any, harmed: set[int]) -> bool:
    """Removes the dropped values. True if `node` is a list or table that lost one."""
    if isinstance(node, list):
        kept = [item for item in node if item is not _DROPPED]
        lost, node[:] = len(kept) < len(node), kept
        for item in kept:
            _sweep(item, harmed)
        return lost
    if not isinstance(node, dict):
        return False
    dropped = [key for key, value in node.items() if value is _DROPPED]
    for key in dropped:
        del node[key]
    if dropped:
        harmed.add(id(node.get("origin")))
    for value in node.values():
        _sweep(value, harmed)
    return bool(dropped)


_BOUNDS = {
    "greater_than": ("gt", "more than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "tuple": "an array",
    "dict": "a table",
    "model": "a table",
}


def _message(site: _Site, error: ErrorDetails) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    subject = site.origin.spell(site.field, site.index) or "this"
    shown = f'"{given[:60]}"' if isinstance(given, str) else "a table" if isinstance(given, dict) else str(given)[:60]
    if kind == "value_error":
        return str(context["error"])
    if kind == "too_long" or (kind == "missing" and isinstance(error["loc"][-1], int)):
        return f"{subject} has too {'many' if kind == 'too_long' else 'few'} values: {shown}"
    if kind == "missing":
        return f"{error['loc'][-1]} is missing"
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        if str(given).strip().lower().lstrip("+-") in ("nan", "inf", "infinity"):
            return f"{subject} must be a finite number, not {shown}"
        return f"{subject} must be {words} {context[key]:,g}, not {shown}"
    if kind in ("literal_error", "union_tag_invalid"):
        word = str(context.get("tag", given))[:60]
        choices = re.findall(r"'(\w+)'", context.get("expected") or context["expected_tags"])
        return f'{subject} must be one of {", ".join(choices)}, not "{word}"{suggestion(word, choices)}'
    if kind == "string_too_short":
        return f"{subject} is empty"
    if expected := _EXPECTED.get(kind.partition("_")[0]):
        has_comma = isinstance(given, str) and re.fullmatch(r"\s*[-+]?\d*,\d+\s*", given)
        hint = f"; a decimal comma is not understood: did you mean {given.replace(',', '.')}?" if has_comma else ""
        return f"{subject} must be {expected}, not {shown}{hint}"
    return f"{subject}: {error['msg']}"
