"""`scenerender explain`: the passes that draw a scene."""

import json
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
    html: Annotated[Path | None, Option(metavar="OUT", help="Write a page that steps through the passes.")] = None,
) -> None:
    """List the passes that draw a scene. Only --html needs OpenGL."""
    from scenerender.core.atomic_write import NO_INPUTS, require_writable, write_file
    from scenerender.frame.frame import FrameRequest, Subframe
    from scenerender.frame.posing import pose
    from scenerender.inspection.description import as_text, describe
    from scenerender.pipeline.planner import plan_picture, warn_of_dropped_mirrors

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
    warn_of_dropped_mirrors(frame, plan)
    if html:
        from scenerender.export.inputs import inputs_of
        from scenerender.inspection.page import page_of
        from scenerender.render.raster import RasterRenderer

        require_writable(html, inputs := inputs_of(world))
        with closing(RasterRenderer()) as renderer, renderer.device() as device:
            write_file(html, page_of(frame, plan, device).encode(errors="replace"), inputs)
    if as_json:
        print(json.dumps(describe(frame, plan), indent=2))
    elif not html:
        print(as_text(describe(frame, plan)))
