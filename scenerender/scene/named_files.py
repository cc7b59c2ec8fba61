"""The files that a scene names, whether or not anything draws them."""

from scenerender.scene.fields import Entity
from scenerender.scene.rendering import Skybox
from scenerender.scene.structure import slots


def file_names(root: object) -> set[str]:
    """Those in an entity or a tuple of them. What several groups share is visited once."""
    names: set[str] = set()
    waiting, seen = [root], set()
    while waiting:
        held = waiting.pop()
        if isinstance(held, tuple | dict):
            waiting += held.values() if isinstance(held, dict) else held
        elif isinstance(held, Entity) and id(held) not in seen:
            seen.add(id(held))
            fields = slots(type(held))
            for field in held.model_fields_set & fields.keys():
                value = getattr(held, field)
                if isinstance(value, str) and (field == "file" or isinstance(held, Skybox)):
                    names.add(value)
                elif fields[field].entities:
                    waiting.append(value)
    return names
