"""`scenerender export`: a picture, a video or numbered frames."""

from contextlib import closing
from pathlib import Path
from time import perf_counter
from typing import Annotated

from typer import Argument, Option

from scenerender.cli.messages import progress, tell
from scenerender.cli.picture import Picture, with_picture_options
from scenerender.core.bundled import SCENES
from scenerender.core.choices import Buffer, one_of
from scenerender.core.errors import UsageError


@with_picture_options
def export(
    picture: Picture,
    paths: Annotated[
        list[Path],
        Argument(
            metavar="[SCENE] OUTPUT",
            help="OUTPUT ends in .png, .jpg, .mp4, .webm, .gif or .webp; out/%04d.png numbers the frames.",
        ),
    ],
    frames: Annotated[int | None, Option(metavar="N", min=1, help="How many frames. By default, one loop.")] = None,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="The length, in place of --frames.")] = None,
    fps: Annotated[float, Option(metavar="RATE", help="Frames a second.")] = 30,
    quality: Annotated[int | None, Option(metavar="Q", min=1, max=100, help="For JPEG, WebP and video.")] = None,
    turntable: Annotated[bool, Option("--turntable", help="Orbit the camera once over the clip.")] = False,
    buffer: Annotated[str, Option(metavar="NAME", help="color, stencil, depth, normals, ids or albedo.")] = "color",
    resume: Annotated[bool, Option("--resume", help="Keep the numbered frames already written.")] = False,
    workers: Annotated[int, Option(metavar="N", min=1, max=256, help="Local processes to draw with.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Draw on this Dask cluster.")] = None,
) -> None:
    """Write a picture, a video or numbered frames. Needs no display.

    With no SCENE, takes scene.xml or scene.toml from the current folder, or else a bundled example.
    """
    from scenerender.export.output import output_at

    if len(paths) > 2:
        raise UsageError("give one scene and one output")
    output = output_at(paths[-1], quality, picture.options.transparent, one_of(buffer, Buffer), resume)
    world = picture.open(paths[0] if len(paths) == 2 else _default_scene())

    from scenerender.export import exporter
    from scenerender.export.clip import clip_of
    from scenerender.render.offscreen import OffscreenRenderer

    clip = clip_of(world, frames, duration, fps, picture.time, turntable, output)
    if clip.reason:
        tell(f"no length given: exporting {clip.reason}, {clip.count} frames")
    started = perf_counter()
    settings = picture.settings(world.scene)
    with closing(OffscreenRenderer(world, settings)) as offscreen, progress(clip.count) as advance:
        exporter.export(offscreen, clip, output, workers, scheduler, advance)
    if clip.count > 1:
        tell(f"wrote {output.path}: {clip.count} frames in {perf_counter() - started:.1f} s")


def _default_scene() -> Path:
    local = next((path for path in (Path("scene.xml"), Path("scene.toml")) if path.exists()), None)
    tell(f"no scene given: using {local or 'the bundled lab5.xml'}")
    return local or SCENES / "lab5.xml"
