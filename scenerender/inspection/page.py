"""One self-contained HTML page, with the buffers as each pass leaves them."""

import base64
import io
from collections.abc import Iterator
from html import escape
from time import perf_counter
from typing import TYPE_CHECKING

import numpy as np
import PIL.Image

from scenerender.core.arrays import Pixels
from scenerender.inspection import buffers
from scenerender.inspection.description import LISTED_KEYS, about_rounds, describe_pass
from scenerender.pipeline.plan import Pass, Plan, ShadowMap

if TYPE_CHECKING:
    from scenerender.gl.device import Device

_WIDEST = 640
_LEGEND_ENTRIES = 12
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; margin: 0 auto; padding: 1em 2em; max-width: 1500px;
       background: #16181d; color: #dde1e8 }
h1 { font-size: 1.5em } h2 { font-size: 1.15em; margin: 0 } p { margin: .3em 0 } a { color: #8fb8ff }
nav ol { columns: 24em } section { border-top: 1px solid #343944; padding: 1.2em 0 }
small, dt, figcaption { color: #98a0ae; font-weight: normal }
dl { display: grid; grid-template-columns: 5em 1fr; margin: .6em 0; font: 13px/1.6 ui-monospace, monospace }
dd { margin: 0 } .buffers { display: grid; grid-template-columns: repeat(3, 1fr); gap: .8em }
figure { margin: 0 } img { width: 100%; display: block; outline: 1px solid #343944 }
i { display: inline-block; width: .8em; height: .8em; margin: 0 .3em 0 .9em }
"""


def page_of(plan: Plan, device: "Device") -> str:
    seconds = _time_passes(plan, device)
    sections = [
        _section(number, plan, one, seconds[number - 1], _figures(plan, one, device))
        for number, one in enumerate(_steps(plan, device), 1)
    ]
    title = escape(f"How {plan.frame.world.scene.origin.source.name} is drawn")
    summary = (
        f"{len(plan.passes)} passes, {plan.triangles:,} triangles, {sum(seconds) * 1000:.1f} ms on {device.driver}"
    )
    summary = ". ".join(filter(None, (summary, about_rounds(plan.frame.round.of))))
    contents = "".join(f'<li><a href="#pass{n}">{escape(one.name)}</a></li>' for n, one in enumerate(plan.passes, 1))
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style></head><body><h1>{title}</h1><p>{escape(summary)}</p>"
        f"<nav><ol>{contents}</ol></nav>\n{''.join(sections)}</body></html>\n"
    )


def _steps(plan: Plan, device: "Device") -> Iterator[Pass]:
    """From an empty sum, which would otherwise be shown in place of the picture so far."""
    if plan.frame.round.is_refining:
        device.running_sum(plan.settings.size).rounds = 0
    return device.steps(plan)


def _time_passes(plan: Plan, device: "Device") -> list[float]:
    device.draw(plan)  # compiles the shaders and uploads the meshes, which are no pass's own cost
    if device.maps:
        device.maps.contents.clear()
    device.finish()
    stamps = [perf_counter()]
    for _ in _steps(plan, device):
        device.finish()
        stamps.append(perf_counter())
    return list(map(float, np.diff(stamps)))


def _section(number: int, plan: Plan, one: Pass, seconds: float, figures: list[str]) -> str:
    facts = describe_pass(plan, one)
    rows = "".join(f"<dt>{key}</dt><dd>{escape(facts[key])}</dd>" for key in LISTED_KEYS if facts[key])
    return (
        f'<section id="pass{number}"><h2>{number}. {escape(one.name)} <small>{seconds * 1000:.2f} ms</small></h2>'
        f'<p>{escape(one.purpose)}</p><dl>{rows}</dl><div class="buffers">{"".join(figures)}</div></section>\n'
    )


def _figures(plan: Plan, one: Pass, device: "Device") -> list[str]:
    if isinstance(one.target, ShadowMap):
        return [_figure(buffers.distance_picture(buffers.map_distances(device, one.target)), "shadow map")]
    device.develop(plan)
    color = buffers.opaque(device.canvas.read_color(scratch=one.target == "scratch")[..., :3])
    depth, stencil = device.canvas.read_depth_stencil()
    legend = "".join(
        '<i style="background:#{}"></i>{} {}'.format(
            buffers.STENCIL_COLORS[value].tobytes().hex(),
            value,
            f"<small>{buffers.stencil_meaning(int(value), plan.settings.shadows.technique)}</small>",
        )
        for value in np.unique(stencil[stencil > 0])[:_LEGEND_ENTRIES]
    )
    return [
        _figure(color, "colour"),
        _figure(buffers.opaque(buffers.STENCIL_COLORS[stencil]), "stencil", legend or ": all zero"),
        _figure(buffers.distance_picture(buffers.distances(depth, plan.view)), "depth"),
    ]


def _figure(pixels: Pixels, name: str, legend: str = "") -> str:
    picture, stream = PIL.Image.fromarray(pixels).convert("RGB"), io.BytesIO()
    picture.thumbnail((_WIDEST, _WIDEST), PIL.Image.Resampling.NEAREST if legend else PIL.Image.Resampling.BOX)
    picture.save(stream, "png")
    source = f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"
    return f'<figure><img alt="{name}" src="{source}"><figcaption>{name}{legend}</figcaption></figure>'
