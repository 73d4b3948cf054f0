"""Recognises variable-length arrays, for which LLDB gives a wrong length."""
import re
from typing import Any, Dict, Set, Tuple

import lldb

INDIRECT = re.compile(r'Variable: .*? name = "([^"]*)",.*DW_OP_deref, decl = .*?:(\d+)(?::\d+)?$', re.M)


def has_no_length(handle: Any) -> bool:
    """As for clang's variable-length array. LLDB 22 gives such a type the size of one element."""
    return bool(handle.IsArrayType() and (handle.GetByteSize() == 0 or re.match(r"[^\[]*\[\]", handle.GetName() or "")))


class VariableLengthArrays:
    """GCC gives the length as a DWARF expression, and LLDB takes the size of that expression for the upper bound."""

    def __init__(self, debugger: Any) -> None:
        self.debugger = debugger
        self.indirect_by_pc: Dict[int, Set[Tuple[str, int]]] = {}

    def has_wrong_length(self, value: Any) -> bool:
        """Such an array is a local whose place is read from a pointer in the frame."""
        handle, frame = value.GetType(), value.GetFrame()
        if value.GetValueType() != lldb.eValueTypeVariableLocal or not handle.IsArrayType() or has_no_length(handle):
            return False
        return frame.IsValid() and (value.GetName(), value.GetDeclaration().GetLine()) in self.indirect_variables(frame)

    def indirect_variables(self, frame: Any) -> Set[Tuple[str, int]]:
        pc = frame.GetPC() - (frame.GetFrameID() > 0)
        if pc not in self.indirect_by_pc:
            listing = lldb.SBCommandReturnObject()
            command = "image lookup --verbose --address %#x" % pc
            self.debugger.GetCommandInterpreter().HandleCommand(command, lldb.SBExecutionContext(frame), listing)
            self.indirect_by_pc[pc] = {(name, int(line)) for name, line in INDIRECT.findall(listing.GetOutput() or "")}
        return self.indirect_by_pc[pc]
