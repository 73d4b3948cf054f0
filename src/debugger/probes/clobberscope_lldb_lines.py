"""Where the statement on a line starts. LLDB takes its first instruction, which an optimiser may have moved up."""
import re
import shlex
from typing import Any, Dict, List, Tuple

import lldb
from clobberscope_core import is_system_library
from clobberscope_lldb import INVALID, LldbProbe, path_of
from clobberscope_lldb_frames import function_end

# An address, and the text that LLDB lists for it: FILE:LINE and flags.
Row = Tuple[int, str]


def listed_rows(probe: LldbProbe, unit: Any) -> List[Row]:
    """Only this listing tells which rows begin a statement."""
    listing = lldb.SBCommandReturnObject()
    command = "image dump line-table -v " + shlex.quote(unit.GetFileSpec().GetFilename())
    probe.debugger.GetCommandInterpreter().HandleCommand(command, listing)
    if not listing.Succeeded():
        raise RuntimeError("LLDB did not list a line table: " + (listing.GetError() or "").strip())
    rows = re.findall(r"^(0x\w+): (.*)", listing.GetOutput() or "", re.M)
    return sorted((int(address, 16), text) for address, text in rows if "is_terminal_entry" not in text)


def inlined_starts(probe: LldbProbe, rows: List[Row], file: str, line: int) -> List[int]:
    calls: Dict[int, List[Row]] = {}
    for row in rows:
        block = probe.target.ResolveLoadAddress(row[0]).GetBlock().GetContainingInlinedBlock()
        while block.IsValid():
            if block.GetInlinedCallSiteLine() == line and path_of(block.GetInlinedCallSiteFile()) == file:
                calls.setdefault(block.GetRangeStartAddress(0).GetFileAddress(), []).append(row)
            block = block.GetParent().GetContainingInlinedBlock()
    # LLDB merges the rows of one address, as those of an inlined function's entry are, and flags that as a prologue's end.
    return [next((address for address, text in own if re.search("is_start_of_statement|is_prologue_end", text)), own[-1][0])
            for own in calls.values()]


def inlined_call_addresses(probe: LldbProbe, file: str, line: int) -> List[int]:
    """Where each function starts that is inlined on a line. Its code bears the lines of its own file."""
    units = (unit for module in probe.target.module_iter() if not is_system_library(path_of(module.GetFileSpec()))
             for unit in module.compile_unit_iter()
             if any(path_of(unit.GetSupportFileAtIndex(i)) == file for i in range(unit.GetNumSupportFiles())))
    return sorted({address for unit in units for address in inlined_starts(probe, listed_rows(probe, unit), file, line)})


def statement_start(probe: LldbProbe, place: Any) -> int:
    function, entry = place.GetFunction(), place.GetLineEntry()
    own = int(place.GetLoadAddress(probe.target))
    if not (function.IsValid() and (function.GetIsOptimized() or probe.is_optimised(place.GetModule()))):
        return own
    file, line, end = path_of(entry.GetFileSpec()), entry.GetLine(), function_end(function, probe.target)
    later = [row for row in listed_rows(probe, place.GetCompileUnit()) if own <= row[0] < end]
    rows = [row for row in later if re.match(r"%s:%d\b" % (re.escape(file), line), row[1])]
    starts = [address for address, text in rows if "is_start_of_statement" in text]
    # LLDB keeps one row for each address, and may have dropped the one with is_start_of_statement.
    return min(starts or inlined_starts(probe, later, file, line) or [rows[-1][0] if rows else own])


def line_addresses(probe: LldbProbe, file: str, line: int) -> List[int]:
    trial = probe.target.BreakpointCreateByLocation(lldb.SBFileSpec(file), line, 0, 0, lldb.SBFileSpecList(), False)
    places = [it.GetAddress() for it in trial if it.GetLoadAddress() != INVALID]
    probe.target.BreakpointDelete(trial.GetID())
    return [statement_start(probe, place) for place in places]
