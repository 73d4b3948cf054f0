"""Lists the functions of some source files from the debug info alone, for a scan."""
from typing import Any, Dict, List, Optional, Sequence, Tuple

import clobberscope_protocol as wire
from clobberscope_core import optimisation_of
from clobberscope_frames import OutlinedFunction
from clobberscope_gdb import KINDS, GdbProbe, block_at, declared_line, entry_of, function_block, is_never_allocated
from clobberscope_gdb_lines import Row, line_tables


def is_variable(symbol: Any) -> bool:
    """An optimiser turns a variable that never changes into a constant, which GDB files with the enumerators."""
    if symbol.is_constant:
        return KINDS.get(symbol.type.code) != "enum"
    return bool(symbol.is_argument or symbol.is_variable and not is_never_allocated(symbol))


class Outline:
    def __init__(self, probe: GdbProbe) -> None:
        self.probe = probe
        self.functions: Dict[Tuple[str, int, str, int], OutlinedFunction] = {}

    def add_table(self, file: str, rows: List[Row]) -> None:
        self.file = file
        self.pointers: Dict[Tuple[int, str], str] = {}
        self.owners: Dict[Tuple[int, int], List[OutlinedFunction]] = {}
        for address, line in rows:
            block = block_at(address)
            if block is None or block.is_static or block.is_global:
                continue
            key = (block.start, block.end)
            if key not in self.owners:
                self.owners[key] = self.functions_around(block)
            # Inlined code may bear the line of any function around it.
            owners = [it for it in self.owners[key] if it.line <= line] or self.owners[key][:1]
            if owners:
                owner = max(owners, key=lambda it: it.line)
                owner.rows += (address - owner.start, line)

    def functions_around(self, block: Any) -> List[OutlinedFunction]:
        outer, start = function_block(block), entry_of(block)
        self.unit = block.static_block.start
        found: List[OutlinedFunction] = []
        symbols: List[Tuple[Any, Any]] = []
        while True:
            symbols += [(it, block) for it in block if is_variable(it)]
            is_outer = block.superblock.is_static or not block.superblock.start <= block.start < block.superblock.end
            function = self.function_of(block, start, outer.end, not is_outer) if block.function else None
            if function is not None:
                found.append(function)
                for symbol, scope in symbols:
                    if (symbol.name, symbol.line) not in function.variables:
                        function.variables[symbol.name, symbol.line] = self.variable(symbol, scope)
            if block.function is not None:
                symbols = []
            if is_outer:
                return found
            block = block.superblock

    def function_of(self, block: Any, start: int, end: int, inlined: bool) -> Optional[OutlinedFunction]:
        symbol = block.function
        if symbol.symtab is None or symbol.symtab.fullname() != self.file:
            return None
        optimised = inlined or optimisation_of(symbol.symtab.producer or "") != "0"
        function = OutlinedFunction(symbol.name, self.file, declared_line(symbol, block), start, end, optimised)
        return self.functions.setdefault((self.file, symbol.line, symbol.name, start), function)

    def variable(self, symbol: Any, block: Any) -> wire.Variable:
        described = self.probe.describe_symbol(symbol, block)
        if described["storage"] == "static" and not symbol.needs_frame:
            return self.probe.locate(symbol, described, None)
        handle = symbol.type
        if KINDS.get(handle.code) != "pointer":
            # The bound of a variable-length array is known only in a frame.
            described["type"] = "" if getattr(handle, "dynamic", False) else self.probe.identify(handle)
            return described
        # Pointer types are cached by unit, since GDB compares two of them by walking every type that they lead to.
        key = (self.unit, str(handle))
        if key not in self.pointers or "{" in key[1]:
            self.pointers[key] = self.probe.identify(handle)
        described["type"] = self.pointers[key]
        return described


def outline(probe: GdbProbe, files: Sequence[str]) -> List[wire.FunctionOutline]:
    found = Outline(probe)
    for file, rows in line_tables(set(files)).items():
        found.add_table(file, rows)
    return [it.record() for it in found.functions.values()]
