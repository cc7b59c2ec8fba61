"""`scenerender doctor`: what this machine can do."""

import platform
import sys
from importlib.util import find_spec

from typer import Exit

from scenerender.cli.messages import NO_OPENGL
from scenerender.core.errors import OpenGLError, PathTracerError
from scenerender.core.version import __version__


def doctor() -> None:
    """Say which OpenGL, GPUs and path tracer there are, whether a window can open, and what to install."""
    _row("scenerender", f"{__version__}, Python {platform.python_version()}, {platform.system()} {platform.machine()}")
    can_draw = _check_opengl()
    _list_devices()
    _check_window()
    _row("panel", "yes" if find_spec("slimgui") else "no: slimgui is not installed, so the viewer has only its keys")
    _row("cluster", "yes" if find_spec("distributed") else "no: for --scheduler, pip install 'scenerender[cluster]'")
    _check_path_tracer()
    if not can_draw:
        raise Exit(NO_OPENGL)


def _row(subject: str, finding: str) -> None:
    print(f"{subject:<13}" + finding.replace("\n", "\n" + " " * 13), flush=True)


def _check_opengl() -> bool:
    from scenerender.gl.platform.context import open_context

    try:
        context = open_context()
    except OpenGLError as error:
        _row("OpenGL", str(error))
        return False
    from scenerender.gl.device import Device

    with context.current():
        device = Device()
    context.destroy()
    _row("route", context.route)
    _row("driver", device.driver)
    _row("limits", f"{device.largest_side} pixels a side at once, {device.most_samples} samples")
    return True


def _list_devices() -> None:
    from scenerender.gl.platform.context import DEVICE_VARIABLE, device_list

    if devices := device_list():
        _row("devices", "\n".join([*devices, f"{DEVICE_VARIABLE} chooses one, by its number or part of its name."]))


def _check_window() -> None:
    try:
        from scenerender.gl.platform.window import create_window, glfw

        glfw.destroy_window(create_window((64, 64), "scenerender", visible=False))
        _row("window", "can open")
    except (OpenGLError, ImportError) as error:
        advice = "\nexport needs none. For view, use a desktop; on Debian or Ubuntu it needs libgl1 and libglx-mesa0,"
        advice += "\nand xvfb gives a virtual display."
        _row("window", f"cannot open: {error}{advice if sys.platform == 'linux' else ''}")


def _check_path_tracer() -> None:
    from scenerender.render.path.renderer import working_variant
    from scenerender.render.path.tracer import SCALAR, advice_on_llvm

    try:
        variant = working_variant()
    except PathTracerError as error:
        _row("path tracer", f"no: {error}")
    else:
        advice = f"\nFor the faster llvm_ad_rgb, {advice_on_llvm()}." if variant == SCALAR else ""
        _row("path tracer", f"Mitsuba's {variant}{advice}")
