"""The routes to a context, choosing a device, and sharing a process with another user of OpenGL."""

import os
import sys
from unittest.mock import Mock

import pytest
from helpers import SCENES, read_image, run
from processes import finished

from scenerender import OpenGLError
from scenerender.gl.platform.context import device_list, open_context

STARTER = SCENES / "starter.xml"
DRAW = """
import scenerender
renderer = scenerender.Renderer(scenerender.Scene(background=(0, 0, 255)), (8, 8))
def draw():
    assert renderer.render()[0, 0].tolist() == [0, 0, 255]
"""
# Each leaves its context current, and defines `check`, which fails unless that is still so.
MODERNGL = """
import moderngl
host = moderngl.create_standalone_context(**{options})
target = host.simple_framebuffer((2, 2))
def check(red):
    target.clear(red / 255)
    assert target.read()[0] == red
"""
PYOPENGL_CHECK = """
from OpenGL import GL
def check(red):
    GL.glClearColor(red / 255, 0, 0, 1)
    GL.glClear(GL.GL_COLOR_BUFFER_BIT)
    assert GL.glReadPixels(0, 0, 1, 1, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)[0] == red
"""
GLFW = """
import glfw
glfw.init()
glfw.window_hint(glfw.CONTEXT_CREATION_API, glfw.{api}_CONTEXT_API)
glfw.make_context_current(glfw.create_window(32, 32, "host", None, None))
"""
OSMESA = """
from OpenGL import GL, osmesa
pixels = (GL.GLubyte * 16)()
osmesa.OSMesaMakeCurrent(osmesa.OSMesaCreateContext(GL.GL_RGBA, None), pixels, GL.GL_UNSIGNED_BYTE, 2, 2)
"""
TAKE_TURNS = """
for number, step in enumerate([renderer.open, draw, draw, renderer.close, draw], 1):
    step()
    check(number)
del renderer
check(9)
"""
HOSTS = {
    "moderngl on EGL": MODERNGL.format(options={"backend": "egl"}),
    "moderngl on GLX": MODERNGL.format(options={}),
    "glfw on EGL": GLFW.format(api="EGL") + PYOPENGL_CHECK,
    "glfw on GLX": GLFW.format(api="NATIVE") + PYOPENGL_CHECK,
}


def python(source, **variables):
    done = finished([sys.executable, "-c", source], env=os.environ | {"SCENERENDER_GL_CHECKS": ""} | variables)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("host", HOSTS)
def test_a_hosts_context_is_current_again(host, display):
    python(HOSTS[host] + DRAW + TAKE_TURNS, DISPLAY=display)


def test_a_hidden_window_gives_glfw_its_context_back(display):
    source = HOSTS["glfw on GLX"] + DRAW + TAKE_TURNS + "assert glfw.get_current_context()"
    python(source, DISPLAY=display, __EGL_VENDOR_LIBRARY_FILENAMES="none.json")


@pytest.mark.parametrize("host_first", [True, False])
def test_the_hosts_calls_are_checked_and_ours_are_not(host_first):
    host = HOSTS["moderngl on EGL"] + "from OpenGL import GL as theirs, error\n"
    source = """
from scenerender.gl.api import GL as ours
from scenerender.gl.platform.context import open_context
with open_context().current():
    ours.glEnable(0)
    assert ours.glGetError() == ours.GL_INVALID_ENUM
theirs.glFlush()  # PyOpenGL's first check only sets up its checking
draw()
try:
    theirs.glEnable(0)
except error.GLError:
    raise SystemExit(0)
raise SystemExit("the host's mistake passed unnoticed")
"""
    python(host * host_first + DRAW + "draw()\n" + host + source)


def test_a_host_that_turned_checking_off_keeps_it_off():
    source = "import OpenGL\nOpenGL.ERROR_CHECKING = False\n" + DRAW + "draw()\nassert not OpenGL.ERROR_CHECKING"
    python(source, SCENERENDER_GL_CHECKS="1")


def test_osmesa_draws_beside_a_hosts_own():
    python(OSMESA + PYOPENGL_CHECK + DRAW + TAKE_TURNS, PYOPENGL_PLATFORM="osmesa")


def test_a_missing_osmesa_is_named_as_the_cause():
    source = """
import ctypes, pytest
load = ctypes.CDLL.__init__
ctypes.CDLL.__init__ = lambda self, name, *more, **named: load(self, name and name.replace("OSM", "No"), *more, **named)
with pytest.raises(scenerender.OpenGLError, match="(?s)PYOPENGL_PLATFORM=osmesa.*Unset it.*libosmesa6"):
    draw()
"""
    python(DRAW + source, PYOPENGL_PLATFORM="osmesa")


def test_cgl_opens_a_core_context_and_restores_the_hosts(monkeypatch):
    from OpenGL import CGL

    import scenerender.gl.api  # noqa: F401 (loaded for the real system, before it is disguised)

    host, ours, current, asked = 11, 22, [11], []

    def choose(attributes, pixel_format, count):
        asked.extend(attributes)
        pixel_format._obj.value = count._obj.value = 1
        return 0

    def create(pixel_format, shared, context):
        context._obj.value = ours
        return 0

    cgl = Mock(CGLChoosePixelFormat=choose, CGLCreateContext=create, CGLGetCurrentContext=lambda: current[-1])
    cgl.CGLSetCurrentContext = lambda context: current.append(getattr(context, "value", context)) or 0
    monkeypatch.setattr(CGL, "_cgl", cgl)
    monkeypatch.setattr(sys, "platform", "darwin")
    context = open_context()
    assert (context.route, current[-1]) == ("CGL", host)
    assert asked[:2] == [CGL.kCGLPFAOpenGLProfile, CGL.kCGLOGLPVersion_3_2_Core]
    with context.current():
        assert current[-1] == ours
    context.destroy()
    assert current[-1] == host
    assert cgl.CGLDestroyContext.call_args.args[0].value == ours


@pytest.mark.parametrize(("choice", "index"), [("1", 1), ("rtx", 1), ("4090", 1), ("Intel", 0)])
def test_a_device_is_chosen_by_number_or_name(choice, index, monkeypatch):
    from OpenGL.EGL import devices

    software = next(device for device in devices.devices() if device.software)
    monkeypatch.setattr(devices, "devices", lambda: [devices.DeviceInfo(n, software.handle) for n in range(2)])
    names = ["Intel UHD 610", "NVIDIA GeForce RTX 4090"]
    monkeypatch.setattr("scenerender.gl.platform.context._name_of", lambda device: names[device.index])
    monkeypatch.setenv("SCENERENDER_DEVICE", choice)
    context = open_context()
    context.destroy()
    assert context.route == f"EGL device {index}"


@pytest.mark.parametrize("choice", ["15", "voodoo"])
def test_a_wrong_device_is_refused_with_the_list(choice, monkeypatch):
    monkeypatch.setenv("SCENERENDER_DEVICE", choice)
    with pytest.raises(OpenGLError, match=rf"(?s)SCENERENDER_DEVICE={choice} matches no device.*\d: llvmpipe"):
        open_context()


def test_doctor_lists_the_devices():
    said = run("doctor", own_process=True).stdout
    assert device_list()
    assert all(line in said for line in device_list())


def test_workers_take_the_chosen_device():
    arguments = "export", STARTER, "%d.png", "--size", "16x16", "--frames", 2, "--workers", 2
    refused = run(*arguments, status=3, env=os.environ | {"SCENERENDER_DEVICE": "voodoo"})
    assert "matches no device" in refused.stderr
    run(*arguments, env=os.environ | {"SCENERENDER_DEVICE": "LLVMpipe"})
    assert read_image("1.png").any()
