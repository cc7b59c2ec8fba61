"""`scenerender export`: a picture, a video, numbered frames, or a folder of pictures."""

import os
from contextlib import closing
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option
from typer.core import TyperCommand

from scenerender.cli.default_scene import default_scene
from scenerender.cli.folders import with_folders_listed
from scenerender.cli.messages import progress, tell
from scenerender.cli.picture import Picture, with_picture_options
from scenerender.core.errors import UsageError
from scenerender.export.comparison import PATH, comparison_of

if TYPE_CHECKING:
    from scenerender.cli.export_request import Request


class ExportCommand(TyperCommand):
    """Lists the buffers only when its own help is asked for, because their table is slow to import."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from scenerender.frame.buffers import BUFFERS

        with formatter.section("Buffers"):
            formatter.write_dl([(name, buffer.about) for name, buffer in BUFFERS.items()])


@with_picture_options
def export(
    picture: Picture,
    paths: Annotated[
        list[str],
        Argument(
            metavar="[SCENE]... OUTPUT",
            help="OUTPUT ends in .png, .jpg, .mp4, .webm, .gif, .webp, .npy or .exr; out/%04d.png numbers the frames. "
            "A folder, such as out/, takes a picture of each SCENE, and a SCENE may be a folder of them.",
        ),
    ],
    frames: Annotated[int | None, Option(metavar="N", min=1, help="How many frames. By default, one loop.")] = None,
    duration: Annotated[float | None, Option(metavar="SECONDS", help="The length, in place of --frames.")] = None,
    fps: Annotated[float, Option(metavar="RATE", help="Frames a second.")] = 30,
    quality: Annotated[int | None, Option(metavar="Q", min=1, max=100, help="For JPEG, WebP and video.")] = None,
    turntable: Annotated[bool, Option("--turntable", help="Orbit the camera once over the clip.")] = False,
    buffer: Annotated[str, Option(metavar="NAME", help="One of the buffers below.")] = "color",
    compare: Annotated[
        str | None,
        Option(
            metavar="LIST",
            help="Side by side: techniques, such as planar,map,path; a safeguard on and off; or KEY=A,B.",
        ),
    ] = None,
    ending: Annotated[
        str | None,
        Option("--format", metavar="ENDING", help="For a folder: png, jpg, webp, gif, mp4, webm, npy or exr."),
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Keep the frames or pictures already written.")] = False,
    workers: Annotated[int, Option(metavar="N", min=1, max=256, help="Local processes to draw with.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Draw on this Dask cluster.")] = None,
) -> None:
    """Write a picture, a video or numbered frames. Needs no display.

    With no SCENE, takes scene.xml or scene.toml from the current folder, or else a bundled example.
    """
    from scenerender.gl.platform.context import preload_driver

    if workers == 1 and not scheduler and picture.options.renderer != PATH:
        preload_driver()  # while the rest is imported and the scene is read
    from scenerender.cli.export_request import Request
    from scenerender.frame.buffers import buffer_name

    comparison = comparison_of(compare)
    if comparison and comparison.chooses_techniques and picture.options.shadows:
        raise UsageError("--compare chooses each panel's technique, so leave out --shadows")
    request = Request(picture, frames, duration, fps, quality, turntable, buffer_name(buffer), comparison)
    *sources, target = map(Path, paths)
    if _is_folder(paths[-1]):
        from scenerender.cli.export_folder import export_to_folder

        inputs = with_folders_listed(sources) or [default_scene()]
        export_to_folder(request, inputs, target, ending or "png", resume, workers, scheduler)
    elif len(sources) > 1 or any(map(Path.is_dir, sources)):
        raise UsageError(f"several scenes need a folder as the output, such as out/, and {target} is not one")
    elif ending:
        raise UsageError("--format is for a folder; a file's own ending picks its format")
    else:
        _export_to_file(request, sources[0] if sources else None, target, resume, workers, scheduler)


def _is_folder(path: str) -> bool:
    from scenerender.export.output import ENDINGS

    return path.endswith(("/", os.sep)) or (Path(path).is_dir() and Path(path).suffix.lower() not in ENDINGS)


def _export_to_file(
    request: "Request", source: Path | None, target: Path, resume: bool, workers: int, scheduler: str | None
) -> None:
    output = request.output(target, resume)
    source = source or default_scene()
    world, variations = request.open(source), request.variations(source)

    from scenerender.core.memory import keep_freed_frames
    from scenerender.export import exporter
    from scenerender.export.layout import layout_of
    from scenerender.frame.buffers import BUFFERS
    from scenerender.render.renderers import Renderers

    clip = request.clip(world, output)
    if (loss := output.loss) and loss.severity == "note":
        tell(loss)
    if clip.count > 1:
        keep_freed_frames()
    if clip.reason:
        tell(f"no length given: exporting {clip.reason}, {clip.count} frames")
    started = perf_counter()
    settings = request.picture.settings(world.scene)
    # The bar counts a clip's frames, or a still's rounds.
    layout = layout_of(settings, request.comparison, [each.settings for each in variations])
    rounds = max(panel.settings.refine for panel in layout.panels)
    steps = rounds if clip.count == 1 and BUFFERS[output.buffer].is_refined else 1
    with closing(Renderers()) as renderers, progress(clip.count * steps) as advance:
        drawn = exporter.export(
            renderers,
            world,
            settings,
            clip,
            output,
            workers,
            scheduler,
            lambda frames: advance(frames * steps),
            request.comparison,
            variations,
        )
    if clip.count > 1 or drawn < clip.count:
        kept = f"; {clip.count - drawn} already there" if drawn < clip.count else ""
        tell(f"wrote {output.path}: {drawn} frame{'s' * (drawn != 1)} in {perf_counter() - started:.1f} s{kept}")
