"""Lists the functions of some source files from the debug info alone, for a scan."""
from typing import Any, Dict, List, Optional, Sequence, Set, Tuple

import clobberscope_protocol as wire
from clobberscope_core import is_system_library
from clobberscope_frames import OutlinedFunction
from clobberscope_lldb import INVALID, STORAGE, LldbProbe, path_of
from clobberscope_lldb_frames import function_end


class Outline:
    def __init__(self, probe: LldbProbe, files: Set[str]) -> None:
        self.probe = probe
        self.target = probe.target
        self.files = files
        self.functions: Dict[Tuple[str, str, int], OutlinedFunction] = {}

    def add_unit(self, unit: Any, optimised: bool) -> None:
        owners: Dict[Tuple[int, int, bool, str], Optional[OutlinedFunction]] = {}
        for row in map(unit.GetLineEntryAtIndex, range(unit.GetNumLineEntries())):
            line, file = row.GetLine(), path_of(row.GetFileSpec())
            place = row.GetStartAddress()
            block = place.GetBlock() if line and file in self.files else None
            address = place.GetLoadAddress(self.target)
            if not block or address == INVALID:
                continue
            key = (block.GetRangeStartAddress(0).GetFileAddress(), block.GetRangeEndAddress(0).GetFileAddress(),
                   block.IsInlined(), file)
            if key not in owners:
                owners[key] = self.function_around(block, place.GetFunction(), file, line, optimised)
            owner = owners[key]
            if owner is not None:
                owner.rows += (address - owner.start, line)

    def function_around(self, block: Any, real: Any, file: str, line: int, optimised: bool) -> Optional[OutlinedFunction]:
        """Notes the variables of every block around this one, and returns the innermost function."""
        start, end = real.GetStartAddress().GetLoadAddress(self.target), function_end(real, self.target)
        innermost: Optional[OutlinedFunction] = None
        values: List[Any] = []
        while block.IsValid():
            values += list(block.GetVariables(self.target, True, True, True))
            parent = block.GetParent()
            if block.IsInlined() or not parent.IsValid():
                name = block.GetInlinedName() if block.IsInlined() else real.GetName()
                is_optimised = optimised or real.GetIsOptimized() or block.IsInlined()
                function = self.functions.setdefault(
                    (file, name, start), OutlinedFunction(name or "", file, line, start, end, is_optimised))
                for value in values:
                    self.add_variable(function.variables, value)
                innermost, values = innermost or function, []
                if block.IsInlined():
                    file, line = path_of(block.GetInlinedCallSiteFile()), block.GetInlinedCallSiteLine()
            block = parent
        return innermost

    def add_variable(self, variables: Dict[Tuple[str, int], wire.Variable], value: Any) -> None:
        name, line = value.GetName() or "", value.GetDeclaration().GetLine()
        storage = STORAGE.get(value.GetValueType())
        if name and (name, line) not in variables:
            variables[name, line] = self.probe.describe_value(value) if storage is None else {
                "name": name, "line": line, "storage": storage, "type": self.probe.identify(value.GetType())}


def outline(probe: LldbProbe, files: Sequence[str]) -> List[wire.FunctionOutline]:
    found = Outline(probe, set(files))
    for module in probe.target.module_iter():
        if not is_system_library(path_of(module.GetFileSpec())):
            for unit in module.compile_unit_iter():
                found.add_unit(unit, probe.is_optimised(module))
    return [it.record() for it in found.functions.values() if it.file in files]
