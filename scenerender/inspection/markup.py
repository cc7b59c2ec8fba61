"""The words of the pass page as HTML, which can be read without its script."""

import json
import re
from html import escape
from itertools import islice
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING

from scenerender.frame.frame import Frame
from scenerender.inspection.description import LISTED_KEYS, describe_pass, draw_calls
from scenerender.inspection.outline import Entry, Group
from scenerender.pipeline.plan import Pass

if TYPE_CHECKING:
    from scenerender.gl.shaders.listing import Listing

_CALLS_SHOWN = 40
# What a description leaves unsaid of a pass that draws. The page says it, so that a return to it can be marked.
_DEFAULTS = {
    "color": "glColorMask(GL_TRUE, GL_TRUE, GL_TRUE, GL_TRUE)",
    "clip": "no clip planes",
    "scissor": "glDisable(GL_SCISSOR_TEST)",
}
# The rest of a description is about one pass alone, and is not state that the next inherits.
_LASTING_KEYS = ("target", "stencil", "depth", "blend", "faces", *_DEFAULTS)


class Markup:
    """Give it the passes in order: it marks the state in which each differs from those before."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        # Each different line of GLSL, and each different shader as the numbers of its lines, with their own numbers.
        self.lines: dict[str, int] = {}
        self.sources: dict[tuple[int, ...], int] = {}
        self._state: dict[str, list[str]] = {}
        # A model with no name is called by its file, whose folders are no business of the page's readers.
        files = {model.file for model in frame.world.models if model.file and not model.name}
        paths = sorted((file for file in files if file_name(file) != file), key=len, reverse=True)
        self._paths = re.compile("|".join(map(re.escape, paths))) if paths else None

    def text(self, words: str) -> str:
        return escape(self.shortened(words))

    def shortened(self, words: str) -> str:
        return self._paths.sub(lambda path: file_name(path[0]), words) if self._paths else words

    def contents(self, group: Group) -> str:
        items = (
            f'<li><a href="#pass{member.number}"><b>{member.number}</b> {self.text(member.title)}</a></li>'
            if isinstance(member, Entry)
            else f"<li><details open><summary>{self.text(member.title)}</summary>{self.contents(member)}</details></li>"
            for member in group.members
        )
        return f"<ul>{''.join(items)}</ul>"

    def section(
        self, number: int, draw_pass: Pass, seconds: float, shown: str, changes: str, programs: list["Listing"]
    ) -> str:
        """`shown` names the buffer that the pass draws into."""
        facts = describe_pass(self._frame, draw_pass)
        if facts["depth"]:
            facts |= {key: facts[key] or default for key, default in _DEFAULTS.items()}
        rows = "".join(f"<dt>{key}</dt><dd>{self._value(key, facts[key])}</dd>" for key in LISTED_KEYS if facts[key])
        meanings = escape(json.dumps(draw_pass.stencil_meanings))
        return (
            f'<section id="pass{number}" data-shown="{shown}" data-meanings="{meanings}">'
            f"<h2>{number}. {self.text(draw_pass.name)} <small>{seconds * 1000:.2f} ms</small></h2>"
            f"<p>{self.text(draw_pass.purpose)}</p>"
            f'<div class="changes">Changed: {changes or "none of the values shown here."}</div>'
            f"<dl>{rows}</dl>{self._calls(draw_pass)}{''.join(map(self._program, programs))}</section>\n"
        )

    def _calls(self, draw_pass: Pass) -> str:
        if not (count := draw_pass.draw_calls) or not (
            calls := list(islice(draw_calls(self._frame, draw_pass), _CALLS_SHOWN))
        ):
            return ""
        listed = "\n".join([*calls, *[f"and {count - len(calls):,} more"] * (count > len(calls))])
        return _folded("calls", f"{count:,} draw call{'s' * (count > 1)}", f"<pre>{self.text(listed)}</pre>")

    def _program(self, listing: "Listing") -> str:
        """The script fills the sources in, from lines that the page holds once."""
        rows = "".join(f"<dt>{name}</dt><dd>{value}</dd>" for name, value in listing.uniforms.items())
        inside = _folded("uniforms", f"{len(listing.uniforms)} uniforms", f"<dl>{rows}</dl>") * bool(rows)
        for name, source in listing.sources.items():
            lines = tuple(self.lines.setdefault(line, len(self.lines)) for line in source.splitlines())
            inside += _folded(
                "source", name, f'<pre data-source="{self.sources.setdefault(lines, len(self.sources))}"></pre>'
            )
        return _folded("program", f"Shaders: {', '.join(listing.sources)}", inside)

    def _value(self, key: str, value: str) -> str:
        if key not in _LASTING_KEYS:
            return self.text(value)
        calls = value.split("; ")
        before, self._state[key] = self._state.get(key, []), calls
        shown = [self.text(call) if call in before else f"<mark>{self.text(call)}</mark>" for call in calls]
        if set(calls) < set(before):  # the only change is what it no longer does
            shown += [f"<del>{self.text(call)}</del>" for call in before if call not in calls]
        return "; ".join(shown)


def _folded(kind: str, title: str, inside: str) -> str:
    return f'<details class="{kind}"><summary>{title}</summary>{inside}</details>'


def file_name(path: str) -> str:
    return PureWindowsPath(path).name  # which knows both separators
