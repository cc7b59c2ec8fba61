"""The command line. Each command imports what it needs only when it runs, so that the others start fast."""

import gc
import os

import typer

from scenerender.cli import convert, doctor, explain, export, generate, info, new, schema, validate, view
from scenerender.cli.messages import reported
from scenerender.core.version import __version__

app = typer.Typer(
    help="Render XML and TOML scenes with shadows and mirrors, to a window or to disk.",
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(reported(view.view))
app.command(cls=export.ExportCommand)(reported(export.export))
for command in (explain.explain, info.info, validate.validate, convert.convert):
    app.command()(reported(command))
# Unknown options are let through, so that a negative number is an argument.
app.command(cls=generate.GenerateCommand, context_settings={"ignore_unknown_options": True})(
    reported(generate.generate)
)
for command in (new.new, schema.schema, doctor.doctor):
    app.command()(reported(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"scenerender {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    # A huge page is cleared whole on its first use, which made large meshes slower to load.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    # numpy's matrices here are small, and the threads of its BLAS would only take time from the rasteriser's.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Looking for plugins reads every installed package's metadata.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Imports make many objects that live to the end: collecting as they load, and again on exit, finds nothing.
    gc.set_threshold(200_000, 50)
    try:
        app(prog_name="scenerender")
    finally:
        gc.freeze()
