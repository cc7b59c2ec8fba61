"""Telling written fields from default ones in what `model_dump` gives.

A field that is left out can mean something else than its default written down: a material's diffuse colour then
follows its `color`, and a camera's near plane is fitted. A dump holds every field, so it also lists those written.
"""

from typing import Any

from pydantic import BaseModel

WRITTEN = "written"


def marked(entity: BaseModel, dump: dict[str, Any]) -> dict[str, Any]:
    """A dump that holds no default needs no list."""
    written = entity.model_fields_set
    return dump if dump.keys() <= written else dump | {WRITTEN: [name for name in dump if name in written]}


def as_written(kind: type[BaseModel], table: Any) -> Any:
    """A dump without its defaults. A value that was changed in the dump counts as written."""
    if not isinstance(table, dict) or not isinstance(table.get(WRITTEN), list | tuple):
        return table
    fields = kind.model_fields
    return {
        name: value
        for name, value in table.items()
        if name != WRITTEN
        and (
            name in table[WRITTEN]
            or name not in fields
            or not _is_default(value, fields[name].get_default(call_default_factory=True))
        )
    }


def _is_default(value: Any, default: Any) -> bool:
    if isinstance(default, BaseModel):
        return isinstance(value, dict) and not as_written(type(default), value)
    if isinstance(value, list | tuple):
        return isinstance(default, tuple) and tuple(value) == default
    return isinstance(value, str | int | float | dict | None) and bool(value == default)
