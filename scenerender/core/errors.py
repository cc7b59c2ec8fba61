"""The exceptions and warnings that callers see."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

# A warning says that something is lost. A note is advice about a file that is drawn as documented.
Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Diagnostic:
    """One fault in an input file. Line 0 stands for the file as a whole."""

    severity: Severity
    file: str
    line: int
    message: str
    excerpt: str = ""

    @property
    def headline(self) -> str:
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.severity}: {self.message}"

    def __str__(self) -> str:
        return f"{self.headline}\n{self.line:>6} | {self.excerpt}" if self.excerpt else self.headline


class SceneError(ValueError):
    """A scene, or a file that it names, cannot be used. `diagnostics` lists every fault found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


class SceneWarning(UserWarning):
    """Something was ignored, repaired or guessed; the scene still draws."""


def warn(file: str, line: int, message: str) -> None:
    """Warns of what is found only while drawing, when there is no Report."""
    warnings.warn(SceneWarning(Diagnostic("warning", file, line, message)), stacklevel=3)


class OpenGLError(RuntimeError):
    """There is no usable OpenGL, or no display for a window."""


class OutputError(OSError):
    """The output cannot be written."""


class BadFileError(ValueError):
    """A reader's refusal, which its caller ties to the scene line that named the file."""

    def __init__(self, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.line = line


class UsageError(ValueError):
    """Options that are out of range, or do not go together."""


class PathTracerError(RuntimeError):
    """The path tracer is not installed, or cannot finish."""


class ClusterError(RuntimeError):
    """Workers cannot be reached, or cannot finish."""
