"""The sum of the rounds that the viewer has drawn of a still picture."""

from time import perf_counter

from scenerender.core.arrays import Floats
from scenerender.gl.device import Device
from scenerender.pipeline.plan import Plan
from scenerender.pipeline.planner import plan_picture
from scenerender.viewer.state import ViewerState
from scenerender.world.rounds import Round

# Fewer rounds than this show as separate shadows and outlines, and look worse than the plain picture.
FEWEST_SHOWN = 8


class Refiner:
    def __init__(self, state: ViewerState, device: Device) -> None:
        self.state, self.device = state, device
        self.rounds = 0  # in the sum
        self._saved: Floats | None = None  # the sum, while the device's is used for something else

    @property
    def is_unfinished(self) -> bool:
        return self.state.settings.refine > max(self.rounds, 1)

    @property
    def is_worth_showing(self) -> bool:
        return self.rounds >= min(FEWEST_SHOWN, self.state.settings.refine)

    def plan(self, number: int) -> Plan:
        return plan_picture(self.state.pose(Round(number, self.state.settings.refine)), self.state.settings)

    def restart(self) -> None:
        self.rounds, self._saved = 0, None

    def add_rounds(self, seconds: float) -> None:
        """At least one, and more until the time is up."""
        deadline = perf_counter() + seconds
        self._restore()
        while self.is_unfinished:
            self.device.add_round(self.plan(self.rounds))
            self.device.finish()  # or a fast loop would queue more than the time allows
            self.rounds += 1
            if perf_counter() >= deadline:
                break

    def develop(self, plan: Plan) -> None:
        """Leaves the mean of the rounds so far on the device's canvas. `plan` is any round's."""
        self.device.prepare(plan, (0, 0, *plan.settings.size))
        self._restore()
        self.device.develop(plan)

    def set_aside(self) -> None:
        """Empties the device's sum, so that a round can be inspected without being counted."""
        if self.state.settings.refine > 1:
            total = self.device.running_sum(self.state.settings.size)
            if self.rounds and self._saved is None:
                self._saved = total.read()
            total.rounds = 0

    def _restore(self) -> None:
        total = self.device.running_sum(self.state.settings.size)
        if self._saved is not None:
            total.load(self._saved, self.rounds)
        total.rounds, self._saved = self.rounds, None
