"""The last passes: adding a round of refinement to the sum, and making the picture fit to show."""

from collections.abc import Iterator

from scenerender.pipeline.context import PlanContext
from scenerender.pipeline.plan import Accumulation, Pass, ToneMapping
from scenerender.pipeline.state import ADD, State
from scenerender.pipeline.view import View


def finish(context: PlanContext, view: View) -> Iterator[Pass]:
    this, shading = context.frame.round, context.settings.shading
    if this.is_refining:
        purpose = "Adds this picture to a sum in 32-bit floats. Each round moves the lights, lens and clock a little."
        yield Pass(f"add round {this.number + 1} of {this.of}", purpose, view, Accumulation(), State(blend=ADD), "sum")
    if context.is_linear:
        what = "the rounds' mean radiance" if this.is_refining else "each sample's radiance, averages them"
        purpose = f"Exposes and tone maps {what}, and encodes the result as dithered sRGB."
        draw = ToneMapping(shading.tone_map, shading.exposure, this.is_refining)
        yield Pass(f"tone map ({shading.tone_map})", purpose, view, draw, target="display")
    elif this.is_refining:
        yield Pass("average", "Divides the sum by its rounds.", view, ToneMapping("none", 1, True), target="display")
