"""A bare mesh's stage as a scene for a person to edit: rounded, and with comments."""

from collections.abc import Iterator
from typing import Any

from scenerender.scene.io.comments.layout import Comment, paragraphs
from scenerender.scene.scene import Scene

_DIGITS = 5
_ABOUT = {
    "camera": "Move the position to see the model from another side.",
    "shading": "Physical shading has metals, roughness and an environment; phong is the textbook's.",
    "environment": "Light from all round: a preset, one colour, or a panorama's file.",
    "shadows": "The technique is planar, volume, map or none.",
    "lights": "Lights add to the environment's light, and cast the shadows.",
}


def rounded(stage: Scene) -> Scene:
    """Keeps five digits of each number, and more of an offset that the stage then magnifies."""
    scales = (step.scale for group in stage.all_groups() for step in group.transform if step.scale)
    magnification = max((abs(factor) for scale in scales for factor in scale.factors), default=1)

    def tidy(value: Any, is_offset: bool = False) -> Any:
        if isinstance(value, dict):
            return {key: tidy(item, key == "offset") for key, item in value.items()}
        if isinstance(value, tuple):
            return tuple(tidy(item, is_offset) for item in value)
        if not isinstance(value, float):
            return value
        extra = len(str(int(abs(value) * magnification))) - 1 if is_offset else 0
        return float(f"{value:.{_DIGITS + extra}g}") + 0  # the sum turns -0 into 0

    return Scene.model_validate(tidy(stage.model_dump(exclude_unset=True)) | {"folders": stage.folders})


def stage_comments(stage: Scene, name: str) -> Iterator[Comment]:
    """A comment for each of the usual things that this stage has."""
    yield from map(Comment, paragraphs(f"A stage for {name}. `scenerender view` reloads this file when it is saved."))
    yield from (Comment(text, (field,)) for field, text in _ABOUT.items() if field in stage.model_fields_set)
    for index, group in enumerate(stage.groups):
        if any(model.file for model in group.models):
            yield Comment("The model. Of the steps that place it, the last acts first.", ("groups", index))
        elif group.models:
            names = " and the ".join(model.label for model in group.models)
            yield Comment(f"The {names}. Delete this group to show the model alone.", ("groups", index))
