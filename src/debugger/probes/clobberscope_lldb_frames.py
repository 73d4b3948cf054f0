"""Corrects what LLDB 22 says of a function that has a cold part.

When a function directly follows that part, LLDB unwinds it by the part's table. The canonical frame address (CFA) is
then wrong, and so are the addresses of its locals.
"""
import re
from typing import Any, Dict, List, Tuple

import lldb

ROW = re.compile(r"row\[\d+\]: +(\d+): CFA=(\w+) *([-+]\d+)")


class FrameTops:
    def __init__(self, debugger: Any) -> None:
        self.debugger = debugger
        self.rules: Dict[int, List[Tuple[str, str, str]]] = {}

    def rules_from(self, start: int, frame: Any) -> List[Tuple[str, str, str]]:
        """The CFA rules that LLDB derives from the function's instructions. Unlike the table's, they are right."""
        if start not in self.rules:
            listing = lldb.SBCommandReturnObject()
            command = "image show-unwind -a %#x" % start
            self.debugger.GetCommandInterpreter().HandleCommand(command, lldb.SBExecutionContext(frame), listing)
            plan = (listing.GetOutput() or "").partition("Assembly language inspection UnwindPlan:")[2]
            self.rules[start] = ROW.findall(plan.split("\n\n")[0])
        return self.rules[start]

    def of(self, frame: Any) -> int:
        function = frame.GetFunction()
        ranges = function.GetRanges() if function.IsValid() and hasattr(function, "GetRanges") else None
        if ranges is None or ranges.GetSize() != 1:
            return int(frame.GetCFA())
        target = self.debugger.GetSelectedTarget()
        first, entry = (it.GetLoadAddress(target) for it in (ranges[0].GetBaseAddress(), function.GetStartAddress()))
        misread = first < entry <= frame.GetPC()
        rules = [it for it in self.rules_from(entry, frame) if int(it[0]) <= frame.GetPC() - first] if misread else []
        base = frame.FindRegister(rules[-1][1]) if rules else None
        return int(base.GetValueAsUnsigned() + int(rules[-1][2]) if base and base.IsValid() else frame.GetCFA())


def function_end(function: Any, target: Any) -> int:
    """The end of the part that holds the entry. LLDB 22 gives that of the cold part, which may lie before the entry."""
    entry = function.GetStartAddress().GetLoadAddress(target)
    for part in function.GetRanges() if hasattr(function, "GetRanges") else []:
        start = part.GetBaseAddress().GetLoadAddress(target)
        if start <= entry < start + part.GetByteSize():
            return int(start + part.GetByteSize())
    return int(function.GetEndAddress().GetLoadAddress(target))
