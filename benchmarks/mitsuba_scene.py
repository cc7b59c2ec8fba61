"""Writes what the path tracer gives Mitsuba for a scene, as a file for Mitsuba's own command: SCENE OUT SAMPLES."""

import sys
from itertools import count
from pathlib import Path

import mitsuba as mi
from lxml import etree

from scenerender.core.options import PictureOptions
from scenerender.frame.frame import FrameRequest
from scenerender.frame.posing import pose
from scenerender.frame.settings import settings_for
from scenerender.render.loading import WorldLoader
from scenerender.render.path import host
from scenerender.render.path.lights import Lamps
from scenerender.render.path.plan import plan_traces, scale_of
from scenerender.render.path.plugins import Plugin
from scenerender.render.path.sensors import Film
from scenerender.render.path.shapes import copies_in
from scenerender.scene.diagnostics import Report

TAGS = {
    "mesh": "shape",
    "path": "integrator",
    "perspective": "sensor",
    "hdrfilm": "film",
    "box": "rfilter",
    "independent": "sampler",
    "envmap": "emitter",
    "srgb": "texture",
}
NUMBERS = count()


def element_of(plugin: Plugin, folder: Path, **attributes: str) -> etree._Element:
    """For a scene that has no instances, textures or lamps."""
    element = etree.Element(TAGS.get(plugin.type, "bsdf"), type=plugin.type.replace("mesh", "ply"), **attributes)
    for name, value in plugin.properties.items():
        if isinstance(value, Plugin):
            element.append(element_of(value, folder, name=name))
        elif name in ("arrays", "bitmap"):
            path = folder / f"{next(NUMBERS)}.{'ply' if name == 'arrays' else 'exr'}"
            write = host.mesh_of(value.value(), {}).write_ply if name == "arrays" else mi.Bitmap(value.value()).write
            write(str(path))
            etree.SubElement(element, "string", name="filename", value=str(path))
        elif name == "to_world":
            transform = etree.SubElement(element, "transform", name=name)
            etree.SubElement(transform, "matrix", value=" ".join(map(str, value)))
        elif not name.startswith("_"):
            tag = {bool: "boolean", int: "integer", float: "float", str: "string", tuple: "rgb"}[type(value)]
            etree.SubElement(element, tag, name=name, value=str(value).lower().strip("()"))
    return element


def main(scene: str, out: str, samples: str) -> None:
    mi.set_variant("scalar_rgb")
    world = WorldLoader().open(Path(scene), Report())
    frame = pose(world, settings_for(world.scene, PictureOptions()), FrameRequest())
    plan = plan_traces(frame, copies_in(frame, scale_of(frame)), Lamps([]))
    sensor = Film(frame, scale_of(frame), (0, 0, *frame.settings.size), 1).sensor()
    sensor = sensor.with_properties(sampler=Plugin("independent", sample_count=int(samples)))
    root = etree.Element("scene", version="3.0.0")
    root.extend(element_of(plugin, Path(out).parent) for plugin in (plan.integrator, sensor, *plan.lit.children))
    etree.ElementTree(root).write(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
