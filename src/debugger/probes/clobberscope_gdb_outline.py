"""Lists the functions of some source files from the debug info alone, for a scan."""
import re
from typing import Any, Dict, Iterator, List, Optional, Set, Tuple

import gdb
from clobberscope_core import Json, optimisation_of
from clobberscope_gdb import KINDS, GdbProbe, entry_of, function_block


def line_spec(file: str, line: int) -> str:
    """GDB cannot parse a quote in a file name, but it accepts any tail of the path."""
    return '"%s":%d' % (re.sub(r"""^.*['"][^/]*(/|$)""", "", file), line)


def line_tables(files: Set[str]) -> Iterator[Any]:
    """Python cannot list them, but each is found from a line of its file or from a function of its unit."""
    units: Dict[Tuple[int, int], Any] = {}
    tables: Dict[Tuple[int, int, str], Any] = {}

    def note(symtab: Any) -> None:
        block = symtab.static_block()
        units.setdefault((block.start, block.end), symtab)
        tables.setdefault((block.start, block.end, symtab.fullname()), symtab)

    for file in files:
        try:
            for place in gdb.decode_line(line_spec(file, 1))[1] or ():
                note(place.symtab)
        except (gdb.error, AttributeError):
            continue
    for unit in list(units.values()):
        for symbol in [*unit.global_block(), *unit.static_block()]:
            if symbol.is_function and symbol.symtab is not None:
                note(symbol.symtab)
    return (symtab for key, symtab in tables.items() if key[2] in files)


def is_variable(symbol: Any) -> bool:
    """An optimiser turns a variable that never changes into a constant, which GDB files with the enumerators."""
    return bool(symbol.is_variable or symbol.is_argument or symbol.is_constant and KINDS.get(symbol.type.code) != "enum")


class Outline:
    def __init__(self, probe: GdbProbe) -> None:
        self.probe = probe
        self.functions: Dict[Tuple[str, int, str, int], Json] = {}

    def add_table(self, symtab: Any) -> None:
        self.file = symtab.fullname()
        self.optimised = optimisation_of(symtab.producer or "") != "0"
        self.pointers: Dict[str, str] = {}
        self.owners: Dict[Tuple[int, int], List[Json]] = {}
        for row in symtab.linetable():
            block = gdb.block_for_pc(row.pc) if row.pc else None
            if block is None or block.is_static or block.is_global:
                continue
            key = (block.start, block.end)
            if key not in self.owners:
                self.owners[key] = self.functions_around(block)
            # Inlined code may bear the line of any function around it.
            owners = [it for it in self.owners[key] if it["line"] <= row.line] or self.owners[key][:1]
            if owners:
                owner = max(owners, key=lambda it: int(it["line"]))
                owner["rows"] += (row.pc - int(owner["start"], 16), row.line)

    def functions_around(self, block: Any) -> List[Json]:
        outer, start = function_block(block), entry_of(block)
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
            "optimised": self.optimised or inlined, "variables": {}, "rows": []})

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
        name = str(handle)
        if name not in self.pointers or "{" in name:
            self.pointers[name] = self.probe.identify(handle)
        return dict(described, type=self.pointers[name])


def outline(probe: GdbProbe, files: List[str]) -> List[Json]:
    found = Outline(probe)
    for symtab in line_tables(set(files)):
        found.add_table(symtab)
    return [dict(it, variables=list(it["variables"].values())) for it in found.functions.values()]
