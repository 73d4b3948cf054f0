"""Source files, line tables and the addresses of a line, which GDB's Python API does not list."""
import os
import re
from typing import Dict, Iterator, List, Set, Tuple

import gdb
from clobberscope_core import is_system_library
from clobberscope_gdb import block_at, declared_line, output_of

# An address and its line.
Row = Tuple[int, int]

TABLE_HEAD = re.compile(r"^symtab: (.*) \(\(struct symtab \*\) \w+\)$", re.M)
TABLE_ROW = re.compile(r"^\d+ +([1-9]\d*) +(0x[0-9a-f]+)", re.M)
STATEMENT_ROW = re.compile(r"^\d+ +[1-9]\d* +(0x[0-9a-f]+)(?: 0x\w+)? Y", re.M)
NO_CODE = re.compile(r"No (compiled code for )?line \d+ in ")
ABSOLUTE = re.compile(r"/|\w:[\\/]")
FILE_ENDING = re.compile(r"(\.([chm]|cc|[ch]pp|[ch]xx|mm)|<built-in>)$")
NAMES_AT_ONCE = 200


def listed_sources(arguments: str) -> Iterator[str]:
    """The lines of `info sources` that list files of the program's own modules."""
    wanted = False
    for line in output_of("info sources " + arguments).split("\n"):
        if line.endswith(":"):
            wanted = not is_system_library(line[:-1]) and not line.startswith("/usr/lib/debug")
        elif wanted and line and not line.startswith("("):
            yield line


def source_files() -> List[str]:
    """GDB separates paths with a comma and a space, so those that contain one are listed apart."""
    try:
        files = {path for line in listed_sources("-- ^[^,]*$") for path in line.split(", ")}
    except gdb.error as error:
        if str(error).startswith("No symbol table"):
            return []
        raise
    for line in listed_sources("-- ,"):
        path = ""
        for piece in line.split(", "):
            if "," in path and (FILE_ENDING.search(path) or ABSOLUTE.match(piece) and not os.path.isdir(path + ", ")):
                files.add(path)
                path = ""
            path += (", " if path else "") + piece
        files.add(path)
    return sorted(files)


def tables_matching(pattern: str) -> Iterator[Tuple[str, str]]:
    output_of("maintenance expand-symtabs " + pattern.replace("\\", "\\\\"))
    parts = TABLE_HEAD.split(output_of("maintenance info line-table " + pattern))
    return zip(parts[1::2], parts[2::2])


def line_tables(files: Set[str]) -> Dict[str, List[Row]]:
    """The rows of these files in every unit. A linespec would miss units, and cannot hold every name."""
    names = sorted({re.sub(r"[^A-Za-z0-9_]+", ".*", re.split(r"[\\/]", file)[-1]) + "$" for file in files})
    patterns = ["\\|".join(names[first:first + NAMES_AT_ONCE]) for first in range(0, len(names), NAMES_AT_ONCE)]
    listings = [it for pattern in patterns for it in tables_matching(pattern)]
    # A pattern is matched against the name that the compiler saw, which may be a link to a file of another name.
    if any(re.search(r"\.(c|cc|cpp|cxx|C|mm?)$", file) for file in files - {file for file, _ in listings}):
        listings = list(tables_matching(""))
        if not listings:
            raise RuntimeError("GDB %s listed no line table in a form that is known" % gdb.VERSION)
    tables: Dict[str, Dict[Row, None]] = {}
    for file, listing in listings:
        if file in files:
            rows = ((int(address, 16), int(line)) for line, address in TABLE_ROW.findall(listing))
            tables.setdefault(file, {}).update(dict.fromkeys(rows))
    return {file: list(rows) for file, rows in tables.items()}


def line_addresses(file: str, line: int) -> List[int]:
    """Where the code of a line starts, in each block that has some."""
    # GDB cannot parse a path with a lone quote or bracket in it, and an apostrophe may even abort it.
    try:
        if not re.search("['\"]", file):
            places = gdb.decode_line('"%s":%d' % (file, line))[1] or ()
            return [it.pc for it in places if it.pc and it.line == line and it.symtab.fullname() == file]
    except gdb.error as error:
        if NO_CODE.match(str(error)):
            return []
    starts: Dict[Tuple[int, int], int] = {}
    for address, _ in sorted(row for row in line_tables({file}).get(file, []) if row[1] == line):
        block = block_at(address)
        if block is not None:
            starts.setdefault((block.start, block.end), address)
    return list(starts.values())


def inlined_call_addresses(file: str, line: int) -> List[int]:
    """Where each function starts that is inlined on a line. Its code bears the lines of its own file."""
    line_tables({file})
    starts: Dict[Tuple[int, int], int] = {}
    for address in sorted({int(it, 16) for it in STATEMENT_ROW.findall(output_of("maintenance info line-table"))}):
        block = block_at(address)
        while block is not None and not block.is_static and not block.superblock.is_static:
            # The symbol of an inlined function has the place of its call.
            call, caller = block.function, block.superblock
            if call is not None and call.symtab.fullname() == file and declared_line(call, caller) == line:
                starts.setdefault((block.start, block.end), address)
            block = caller
    return list(starts.values())
