"""Telling whether two sets of passes would draw the same, so that what the first drew can be kept."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from scenerender.pipeline.batches import Batch
from scenerender.pipeline.coloring import Coloring
from scenerender.pipeline.plan import Lines, MapPicture, Models, Pass, Sky, Volumes
from scenerender.pipeline.view import View

# These hold arrays, so they are taken apart. Anything else that is not a plain container stands for itself.
_PARTS = Pass, View, Models, Volumes, Sky, Lines, MapPicture, Coloring


def fingerprint(value: Any, ignoring: Mapping[type, tuple[str, ...]] | None = None) -> object:
    """What `==` can compare, for passes or any part of them. `ignoring` lists fields to leave out, by type."""
    if value is None or isinstance(value, str | int | float):  # most are
        return value
    ignored = ignoring.get(type(value), ()) if ignoring else ()
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, Batch):
        return value._asdict() | {"instances": value.instances.tobytes(), "origin": None}
    if isinstance(value, _PARTS) or ignored:
        names = getattr(value, "_fields", None) or [field.name for field in fields(value)]
        return type(value), [fingerprint(getattr(value, name), ignoring) for name in names if name not in ignored]
    if isinstance(value, Mapping):
        return {key: fingerprint(member, ignoring) for key, member in value.items()}
    if isinstance(value, tuple | list):
        return [fingerprint(member, ignoring) for member in value]
    return value
