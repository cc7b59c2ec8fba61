"""`scenerender explain`: the passes that draw a scene."""

import json
import re
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from scenerender.cli.messages import tell
from scenerender.cli.picture import Picture, ScenePath, with_picture_options
from scenerender.core.errors import Diagnostic, UsageError


@with_picture_options
def explain(
    picture: Picture,
    scene: ScenePath,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    pixel: Annotated[
        str | None, Option(metavar="X,Y", help="Tell why this pixel has its colour. It counts from the top left.")
    ] = None,
    html: Annotated[Path | None, Option(metavar="OUT", help="Write a page that steps through the passes.")] = None,
) -> None:
    """List the passes that draw a scene. Only --pixel and --html need OpenGL."""
    from scenerender.core.atomic_write import NO_INPUTS, require_writable, write_file
    from scenerender.frame.frame import FrameRequest, Subframe
    from scenerender.frame.posing import pose
    from scenerender.inspection.description import as_text, describe
    from scenerender.pipeline.planner import plan_picture, warn_of_plan
    from scenerender.render.raster import RasterRenderer

    if html:
        if html.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"--html names the page to write, which must end in .html, not {html}")
        require_writable(html, NO_INPUTS)
    world = picture.open(scene)
    settings = picture.settings(world.scene)
    if settings.renderer != "raster":
        tell(Diagnostic("note", str(scene), 0, "the path tracer has no passes, so these are the rasteriser's"))
        settings = settings.drawn_by("raster")
    frame = pose(world, settings, FrameRequest(picture.time), Subframe(0, settings.refine))
    plan = plan_picture(frame)
    warn_of_plan(frame, plan)
    place = None if pixel is None else _place(pixel, settings.size)
    with closing(RasterRenderer()) as renderer:
        history = renderer.explain_pixel(frame, *place) if place else {}
        if html:
            from scenerender.export.inputs import inputs_of
            from scenerender.inspection.page import page_of

            require_writable(html, inputs := inputs_of(world))
            with renderer.device() as device:
                write_file(html, page_of(frame, plan, device).encode(errors="replace"), inputs)
    if as_json:
        print(json.dumps(describe(frame, plan) | history, indent=2))
    elif history:
        from scenerender.inspection.pixel_report import pixel_as_text

        print(pixel_as_text(history))
    elif not html:
        print(as_text(describe(frame, plan)))


def _place(text: str, size: tuple[int, int]) -> tuple[int, int]:
    if not (numbers := re.fullmatch(r"\s*(-?\d{1,9})\s*,\s*(-?\d{1,9})\s*", text)):
        raise UsageError(f"--pixel must be a column and a row, such as 320,200, not {text!r}")
    x, y = map(int, numbers.groups())
    if not (0 <= x < size[0] and 0 <= y < size[1]):
        raise UsageError(f"--pixel {x},{y} is outside the picture, which runs from 0,0 to {size[0] - 1},{size[1] - 1}")
    return x, y
