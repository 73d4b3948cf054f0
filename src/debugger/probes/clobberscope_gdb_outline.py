"""Lists the functions of some source files from the debug info alone, for a scan."""
from typing import Any, Dict, List, Optional, Tuple

import gdb
from clobberscope_core import Json, optimisation_of
from clobberscope_gdb import KINDS, GdbProbe, entry_of, function_block
from clobberscope_gdb_lines import Row, line_tables


def is_variable(symbol: Any) -> bool:
    """An optimiser turns a variable that never changes into a constant, which GDB files with the enumerators."""
    return bool(symbol.is_variable or symbol.is_argument or symbol.is_constant and KINDS.get(symbol.type.code) != "enum")


class Outline:
    def __init__(self, probe: GdbProbe) -> None:
        self.probe = probe
        self.functions: Dict[Tuple[str, int, str, int], Json] = {}

    def add_table(self, file: str, rows: List[Row]) -> None:
        self.file = file
        self.pointers: Dict[Tuple[int, str], str] = {}
        self.owners: Dict[Tuple[int, int], List[Json]] = {}
        for address, line in rows:
            block = gdb.block_for_pc(address) if address else None
            if block is None or block.is_static or block.is_global:
                continue
            key = (block.start, block.end)
            if key not in self.owners:
                self.owners[key] = self.functions_around(block)
            # Inlined code may bear the line of any function around it.
            owners = [it for it in self.owners[key] if it["line"] <= line] or self.owners[key][:1]
            if owners:
                owner = max(owners, key=lambda it: int(it["line"]))
                owner["rows"] += (address - int(owner["start"], 16), line)

    def functions_around(self, block: Any) -> List[Json]:
        outer, start = function_block(block), entry_of(block)
        self.unit = block.static_block.start
        found: List[Json] = []
        symbols: List[Any] = []
        while True:
            symbols += [it for it in block if is_variable(it)]
            is_outer = block.superblock.is_static or not block.superblock.start <= block.start < block.superblock.end
            function = self.function_of(block.function, start, outer.end, not is_outer) if block.function else None
            if function is not None:
                found.append(function)
                for symbol in symbols:
                    if (symbol.name, symbol.line) not in function["variables"]:
                        function["variables"][symbol.name, symbol.line] = self.variable(symbol)
            if block.function is not None:
                symbols = []
            if is_outer:
                return found
            block = block.superblock

    def function_of(self, symbol: Any, start: int, end: int, inlined: bool) -> Optional[Json]:
        if symbol.symtab is None or symbol.symtab.fullname() != self.file:
            return None
        return self.functions.setdefault((self.file, symbol.line, symbol.name, start), {
            "name": symbol.name, "file": self.file, "line": symbol.line, "start": hex(start), "end": hex(end),
            "optimised": inlined or optimisation_of(symbol.symtab.producer or "") != "0",
            "variables": {}, "rows": []})

    def variable(self, symbol: Any) -> Json:
        described = self.probe.describe_symbol(symbol)
        if described["storage"] == "static" and not symbol.needs_frame:
            return self.probe.locate(symbol, described, None)
        handle = symbol.type
        if KINDS.get(handle.code) != "pointer":
            # The bound of a variable-length array is known only in a frame.
            dynamic = getattr(handle, "dynamic", False)
            return dict(described, type="" if dynamic else self.probe.identify(handle))
        # Telling two units' pointer types apart walks all that they lead to.
        key = (self.unit, str(handle))
        if key not in self.pointers or "{" in key[1]:
            self.pointers[key] = self.probe.identify(handle)
        return dict(described, type=self.pointers[key])


def outline(probe: GdbProbe, files: List[str]) -> List[Json]:
    found = Outline(probe)
    for file, rows in line_tables(set(files)).items():
        found.add_table(file, rows)
    return [dict(it, variables=list(it["variables"].values())) for it in found.functions.values()]
