"""Evaluates the conditions of a check's breakpoints in the debugger, so that a hit within bounds costs no round trip."""
import operator
import time
from typing import Callable, Dict, Sequence

import clobberscope_protocol as wire
from clobberscope_core import Probe, number

# A breakpoint pauses at least this often, so that the check can charge the hits to its time budget.
SLICE_SECONDS = 0.05


def quotient(left: int, right: int) -> int:
    """C rounds towards zero."""
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


OPERATORS: Dict[str, Callable[[int, int], int]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "&": operator.and_, "|": operator.or_, "^": operator.xor,
    "/": quotient, "%": lambda left, right: left - right * quotient(left, right),
    "<<": lambda left, right: left << min(right, 64), ">>": operator.rshift,
}


class Conditions:
    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.passes = 0
        self.last_pass = 0.0
        # The cost of one hit. Most of it is spent outside this callback, so it is taken as the shortest gap between two hits.
        self.pass_seconds = 0.002

    def value(self, formula: wire.Formula, frame_top: Callable[[], int]) -> int:
        if isinstance(formula, str):
            return number(formula)
        if formula[0] == "frame":
            return frame_top()
        first = self.value(formula[1], frame_top)
        if formula[0] != "load" and formula[0] != "wrap":
            return OPERATORS[formula[0]](first, self.value(formula[2], frame_top))
        bits = 8 * formula[2]
        if formula[0] == "load":
            content = self.probe.read(first, formula[2])
            if content is None:
                raise ValueError("unreadable")
            first = int.from_bytes(content, "big" if self.probe.big_endian else "little")
        first &= (1 << bits) - 1
        return first - (1 << bits) if formula[3] and first >> bits - 1 else first

    def hold(self, bounds: Sequence[wire.Bound], frame_top: Callable[[], int]) -> bool:
        try:
            return all(number(it["least"]) <= self.value(it["value"], frame_top) <= number(it["most"]) for it in bounds)
        except (ValueError, ZeroDivisionError):
            # The program then pauses, and TypeScript analyses this hit.
            return False

    def must_pause(self, bounds: Sequence[wire.Bound], frame_top: Callable[[], int]) -> bool:
        now = time.monotonic()
        self.pass_seconds, self.last_pass = min(self.pass_seconds, now - self.last_pass), now
        self.passes += 1
        return self.passes * self.pass_seconds > SLICE_SECONDS or not self.hold(bounds, frame_top)

    def take_milliseconds(self) -> float:
        passes, self.passes = self.passes, 0
        return 1000 * passes * self.pass_seconds
