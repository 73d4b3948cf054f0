"""Frames, variables and functions as both probes hold them: the records that are sent, and what only a probe needs."""
from typing import Callable, Dict, Generator, List, NamedTuple, Optional, Tuple

import clobberscope_protocol as wire


class ListedVariable(NamedTuple):
    variable: wire.Variable
    # Its size or address differs between calls, as for a variable-length array or a thread-local variable.
    dynamic: bool


class DebugInfo(NamedTuple):
    """What the debug info says about one pc."""
    # The bounds of the innermost lexical block.
    block: Tuple[int, int]
    start: int
    file: str
    line: int
    optimised: bool
    built_with_og: bool
    language: Optional[str]
    # False for a caller inside a system library, whose variables are of no interest.
    wants_variables: bool


class UnwoundFrame(NamedTuple):
    frame: wire.CapturedFrame
    info: Optional[DebugInfo]
    list_variables: Callable[[], List[ListedVariable]]


Frames = Generator[UnwoundFrame, None, None]


def frame_record(level: int, function: str, pc: int, cfa: Optional[int], sp: Optional[int], fp: Optional[int],
                 info: Optional[DebugInfo]) -> wire.CapturedFrame:
    frame: wire.CapturedFrame = {"level": level, "function": function, "pc": hex(pc)}
    if cfa is not None:
        frame["cfa"] = hex(cfa)
    if sp is not None:
        frame["sp"] = hex(sp)
    if fp is not None:
        frame["fp"] = hex(fp)
    if info:
        frame.update({"start": hex(info.start), "file": info.file, "line": info.line, "optimised": info.optimised})
        if info.built_with_og:
            frame["builtWithOg"] = True
        if info.language is not None:
            frame["language"] = info.language
    return frame


class OutlinedFunction:
    """Collects one function's variables and line table rows for the `outline` request."""

    def __init__(self, name: str, file: str, line: int, start: int, end: int, optimised: bool) -> None:
        self.name, self.file, self.line, self.start, self.end, self.optimised = name, file, line, start, end, optimised
        # By name and line.
        self.variables: Dict[Tuple[str, int], wire.Variable] = {}
        # An offset from `start` and a line, in turn.
        self.rows: List[int] = []

    def record(self) -> wire.FunctionOutline:
        return {"name": self.name, "file": self.file, "start": hex(self.start), "end": hex(self.end),
                "optimised": self.optimised, "variables": list(self.variables.values()), "rows": self.rows}
