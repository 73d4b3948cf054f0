"""Lists the functions of some source files from the debug info alone, for a scan."""
from typing import Any, Dict, List, Optional, Tuple

from clobberscope_core import Json, optimisation_of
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
        self.functions: Dict[Tuple[str, int, str, int], Json] = {}

    def add_table(self, file: str, rows: List[Row]) -> None:
        self.file = file
        self.pointers: Dict[Tuple[int, str], str] = {}
        self.owners: Dict[Tuple[int, int], List[Json]] = {}
        for address, line in rows:
            block = block_at(address)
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
        symbols: List[Tuple[Any, Any]] = []
        while True:
            symbols += [(it, block) for it in block if is_variable(it)]
            is_outer = block.superblock.is_static or not block.superblock.start <= block.start < block.superblock.end
            function = self.function_of(block, start, outer.end, not is_outer) if block.function else None
            if function is not None:
                found.append(function)
                for symbol, scope in symbols:
                    if (symbol.name, symbol.line) not in function["variables"]:
                        function["variables"][symbol.name, symbol.line] = self.variable(symbol, scope)
            if block.function is not None:
                symbols = []
            if is_outer:
                return found
            block = block.superblock

    def function_of(self, block: Any, start: int, end: int, inlined: bool) -> Optional[Json]:
        symbol = block.function
        if symbol.symtab is None or symbol.symtab.fullname() != self.file:
            return None
        return self.functions.setdefault((self.file, symbol.line, symbol.name, start), {
            "name": symbol.name, "file": self.file, "line": declared_line(symbol, block),
            "start": hex(start), "end": hex(end),
            "optimised": inlined or optimisation_of(symbol.symtab.producer or "") != "0",
            "variables": {}, "rows": []})

    def variable(self, symbol: Any, block: Any) -> Json:
        described = self.probe.describe_symbol(symbol, block)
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
