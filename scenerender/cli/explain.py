"""`scenerender explain`: the passes that draw a scene."""

import json
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from scenerender.cli.picture import Picture, ScenePath, with_picture_options
from scenerender.core.errors import UsageError


@with_picture_options
def explain(
    picture: Picture,
    scene: ScenePath,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    html: Annotated[Path | None, Option(metavar="OUT", help="Write a page that steps through the passes.")] = None,
) -> None:
    """List the passes that draw a scene. Only --html needs OpenGL."""
    from scenerender.core.atomic_write import require_writable, write_file
    from scenerender.inspection.description import as_text, describe
    from scenerender.pipeline.planner import plan_picture
    from scenerender.render.offscreen import Moment, OffscreenRenderer, pose, warn_of_dropped_mirrors
    from scenerender.world.rounds import Round

    if html:
        if html.suffix.lower() not in (".html", ".htm"):
            raise UsageError(f"--html names the page to write, which must end in .html, not {html}")
        require_writable(html)
    world = picture.open(scene)
    settings = picture.settings(world.scene)
    plan = plan_picture(pose(world, settings, Moment(picture.time), Round(0, settings.refine)), settings)
    warn_of_dropped_mirrors(plan)
    if html:
        from scenerender.inspection.page import page_of

        with closing(OffscreenRenderer(world, settings)) as offscreen, offscreen.device() as device:
            write_file(html, page_of(plan, device).encode(errors="replace"))
    if as_json:
        print(json.dumps(describe(plan), indent=2))
    elif not html:
        print(as_text(describe(plan)))
