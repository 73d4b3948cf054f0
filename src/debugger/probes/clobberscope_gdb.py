"""Reads frames, types and code out of GDB without changing what the user has selected."""
import contextlib
import re
from typing import Any, Dict, Iterator, List, Optional, Tuple

import clobberscope_protocol as wire
import gdb
from clobberscope_core import MAX_SUMMARY, is_known_unoptimised, is_system_library, libc_of, optimisation_of, os_of
from clobberscope_errno import errno_address
from clobberscope_frames import DebugInfo, Frames, ListedVariable, UnwoundFrame, frame_record
from clobberscope_heap import HeapProbe
from clobberscope_scopes import ANY_SCOPE, base_name, meanings

KINDS: Dict[int, wire.TypeLayoutKind] = {
    gdb.TYPE_CODE_INT: "int", gdb.TYPE_CODE_CHAR: "int", gdb.TYPE_CODE_BOOL: "bool", gdb.TYPE_CODE_FLT: "float",
    gdb.TYPE_CODE_ENUM: "enum", gdb.TYPE_CODE_PTR: "pointer", gdb.TYPE_CODE_REF: "reference",
    gdb.TYPE_CODE_RVALUE_REF: "reference", gdb.TYPE_CODE_ARRAY: "array", gdb.TYPE_CODE_STRUCT: "struct",
    gdb.TYPE_CODE_UNION: "union", gdb.TYPE_CODE_FUNC: "function", gdb.TYPE_CODE_METHOD: "function",
    gdb.TYPE_CODE_VOID: "void",
}
WHOLE_NUMBERS = ("int", "bool", "enum", "pointer")
SYSTEMS: Dict[str, wire.TargetOs] = {"Linux": "linux", "Darwin": "macos", "Windows": "windows", "Cygwin": "windows"}
FRAME_POINTERS = {"x86_64": "rbp", "i386": "ebp", "aarch64": "x29", "powerpc": "r31"}
CONSOLE_RECORD = re.compile(r'~"((?:[^"\\\n]|\\.)*)"\n')
TRUNCATES_LINES = int(re.findall(r"\d+", gdb.VERSION)[0]) < 16
THUMB_STATE = 1 << 5 | 1 << 24
THREAD_GUARDS = {"x86_64": ("fs_base", 0x28), "i386": ("gs_base", 0x14), "powerpc": ("r2", -0x7008)}


def output_of(command: str) -> str:
    """Under GDB/MI, GDB 18 wraps parts of the text that it hands back in console records."""
    def unescaped(record: Any) -> str:
        return str(record.group(1).encode().decode("unicode_escape").encode("latin1").decode())

    return CONSOLE_RECORD.sub(unescaped, gdb.execute(command, to_string=True))


def block_at(address: int) -> Any:
    """None where there is no debug info. GDB 11 and older raise an error there."""
    try:
        return gdb.block_for_pc(address) if address else None
    except RuntimeError as error:
        if "Cannot locate" in str(error):
            return None
        raise


def is_never_allocated(symbol: Any) -> bool:
    """GDB calls these optimised out: unused labels, and at -O0 unused variables and a constructor's abstract ones."""
    if symbol.addr_class != gdb.SYMBOL_LOC_OPTIMIZED_OUT:
        return False
    return symbol.type.name == "__CORE_ADDR" or is_known_unoptimised(symbol.symtab.producer or "")


def declared_line(symbol: Any, block: Any) -> int:
    """Before version 16, GDB keeps only 16 bits of a symbol's line. The line of its block's code gives the rest."""
    line: int = symbol.line
    if not line or block is None or not TRUNCATES_LINES:
        return line
    place = gdb.find_pc_line(block.start)
    if place.symtab is None or place.symtab.filename != symbol.symtab.filename:
        return line
    return line + max(0, int(place.line) - line + (1 << 15) >> 16 << 16)


def function_block(block: Any) -> Any:
    """The block of the real function around `block`, past any inlined ones."""
    # A lambda's block is listed inside its parent's, but its code lies elsewhere.
    while not block.superblock.is_static and block.superblock.start <= block.start < block.superblock.end:
        block = block.superblock
    return block


def entry_of(block: Any) -> int:
    """An optimiser may put a function's cold part below its first instruction."""
    outer = function_block(block)
    return int(outer.function.value().address if outer.function is not None else outer.start)


def frame_top(frame: Any) -> Optional[int]:
    identity = re.search(r"stack=(0x[0-9a-f]+)", str(frame))
    return int(identity.group(1), 16) if identity else None


def address_of(value: Any) -> Any:
    code = value.type.strip_typedefs().code
    # Asked for the address of an array that is not in memory, GDB would call malloc in the program to make one.
    if code in (gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_STRING) and not value.is_lazy:
        return None
    # The address of a reference is its referent's; the address of that is the reference's own.
    return value.address.address if KINDS.get(code) == "reference" and value.address is not None else value.address


def is_thread_local(symbol: Any) -> bool:
    """Of the variables outside functions, only thread-local ones have a computed address."""
    if symbol.addr_class != gdb.SYMBOL_LOC_COMPUTED:
        return False
    outermost = [gdb.lookup_global_symbol(symbol.name)] + list(gdb.lookup_static_symbols(symbol.name))
    return any(it is not None and it.line == symbol.line for it in outermost)


def size_of(real_type: Any) -> int:
    # The bound of a variable-length array is read from the frame, where it may not have been stored yet.
    size: int = real_type.sizeof or 0
    return size if 0 <= size < 1 << 48 else 0


def symbol_address(name: str) -> Optional[int]:
    try:
        # Unlike an expression, this means the same in every source language.
        found = re.search(r" at (?:address )?(0x[0-9a-f]+)", output_of("info address " + name))
    except gdb.error as error:
        if str(error).startswith("No symbol"):
            return None
        raise
    return int(found.group(1), 16) if found else None


def search_variable(name: str, block: Any) -> Any:
    """Finds a global by name in any namespace or class. None unless exactly one matches."""
    base = base_name(name)
    if not re.fullmatch(r"\w+", base):
        return None
    pattern = r"(?:(?:\(anonymous namespace\)|\w+(?:<.*>)?)::)+%s\b" % base
    listed = set(re.findall(pattern, output_of("info variables -q -n ::%s$" % base)))
    symbols = [it for each in listed for it in (gdb.lookup_global_symbol(each), *gdb.lookup_static_symbols(each))
               if it is not None and not is_system_library(it.symtab.objfile.filename or "")]
    function = function_block(block).function if block is not None and not block.is_static else None
    meant = meanings(name, function.name if function is not None else "", [it.name for it in symbols])
    found = {(it.name, it.symtab.filename, it.line): it for it in symbols if it.name in meant}
    return found.popitem()[1] if len(found) == 1 else None


class GdbProbe(HeapProbe):
    def __init__(self) -> None:
        super().__init__()
        self.arch = ""
        self.os: wire.TargetOs = "unknown"
        self.types_by_name: Dict[str, List[Any]] = {}
        self.scopes: Dict[Tuple[int, int, int], List[Tuple[Any, wire.Variable, bool]]] = {}

    def forget_program(self) -> None:
        super().forget_program()
        self.scopes.clear()

    def read(self, address: int, size: int) -> Optional[bytes]:
        if size <= 0 or not self.is_address(address):
            return None
        try:
            return bytes(gdb.selected_inferior().read_memory(address, size))
        except gdb.MemoryError:
            return None

    def register(self, frame: Any, name: str) -> Optional[int]:
        """None when the CPU lacks it, or the frame has not kept it."""
        try:
            return int(frame.read_register(name)) & ((1 << 8 * self.pointer_size) - 1)
        except (gdb.error, ValueError):
            return None

    def describe_target(self) -> wire.Target:
        name = gdb.selected_inferior().architecture().name()
        self.arch = "x86_64" if "x86-64" in name else re.sub(r"^armv.*", "arm", name.split(":")[0])
        abi = output_of("show osabi").split("\n")[0]
        self.os = os_of(abi, SYSTEMS)
        modules = [objfile.filename or "" for objfile in gdb.objfiles()]
        return {
            "arch": self.arch,
            "os": self.os,
            "libc": libc_of(modules, lambda symbol: symbol_address(symbol) is not None),
            "pointerSize": gdb.lookup_type("char").pointer().sizeof,
            "byteOrder": "big" if "big endian" in output_of("show endian") else "little",
        }

    def module_count(self) -> int:
        return len(gdb.objfiles())

    def identify(self, handle: Any, describe: bool = True) -> str:
        # Two files may give one name two layouts, so the name alone is no key.
        name = str(handle)
        known = self.types_by_name.setdefault(name, [])
        if handle not in known:
            known.append(handle)
        return self.type_id((name, known.index(handle)), handle, describe)

    def describe_type(self, handle: Any) -> wire.TypeLayout:
        real = handle.strip_typedefs()
        kind = KINDS.get(real.code, "opaque")
        layout: wire.TypeLayout = {"name": str(handle), "kind": kind, "size": size_of(real)}
        aliases = []
        while handle.code == gdb.TYPE_CODE_TYPEDEF:
            handle = handle.target()
            aliases.append(str(handle))
        if aliases:
            layout["aliases"] = aliases
        if real != real.unqualified():
            layout["const"] = real in (real.unqualified().const(), real.unqualified().const().volatile())
            layout["volatile"] = real != real.unqualified().const()
        if kind in ("int", "enum"):
            layout["signed"] = real.is_signed if hasattr(real, "is_signed") else bool(gdb.Value(-1).cast(real) < 0)
            layout["char"] = real.sizeof == 1 and kind == "int"
        if kind == "enum":
            layout["enumerators"] = [(field.name, str(field.enumval)) for field in real.fields()]
        elif kind in ("pointer", "reference"):
            is_record = real.target().strip_typedefs().code in (gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_UNION)
            layout["target"] = self.identify(real.target(), not is_record)
        elif kind == "array":
            element = real.target().strip_typedefs()
            layout["target"] = self.identify(real.target())
            layout["count"] = layout["size"] // size_of(element) if size_of(element) else 0
        elif kind in ("struct", "union"):
            layout["fields"] = [self.describe_field(f) for f in real.fields() if getattr(f, "bitpos", None) is not None]
            layout["incomplete"] = layout["size"] == 0
        return layout

    def describe_field(self, field: Any) -> wire.Field:
        described: wire.Field = {"name": field.name or "", "type": self.identify(field.type), "bitOffset": field.bitpos}
        if field.bitsize:
            described["bitSize"] = field.bitsize
        if field.is_base_class:
            described["base"] = True
        return described

    def describe_symbol(self, symbol: Any, block: Any = None) -> wire.Variable:
        """Its type is left empty, for `locate` to fill in from the value."""
        static = symbol.addr_class in (gdb.SYMBOL_LOC_STATIC, gdb.SYMBOL_LOC_UNRESOLVED)
        storage: wire.VariableStorage = "argument" if symbol.is_argument else "static" if static else "local"
        described: wire.Variable = {"name": symbol.name, "type": "", "storage": storage, "line": declared_line(symbol, block)}
        if static and symbol.symtab is not None:
            described["file"] = symbol.symtab.fullname()
        return described

    def locate(self, symbol: Any, described: wire.Variable, frame: Any) -> wire.Variable:
        variable = described.copy()
        try:
            value = symbol.value(frame) if frame is not None else symbol.value()
            variable["type"] = variable["type"] or self.identify(value.type)
            address = address_of(value)
            if address is not None:
                variable["address"] = hex(int(address))
            else:
                variable["absence"] = "optimised-out" if value.is_optimized_out else "register"
                if not value.is_optimized_out and KINDS.get(value.type.strip_typedefs().code) in WHOLE_NUMBERS:
                    variable["value"] = hex(int(value) & (1 << 64) - 1)
        except gdb.error as error:
            variable["type"] = variable["type"] or self.identify(symbol.type)
            variable["absence"] = "optimised-out" if re.search("optimized out|DW_(OP|AT)_", str(error)) else "unreadable"
        return variable

    def list_variables(self, frame: Any) -> List[ListedVariable]:
        variables = []
        block, depth = frame.block(), 0
        while block is not None and not block.is_static:
            key = (block.start, block.end, frame.type() * 1000 + depth)
            if key not in self.scopes:
                self.scopes[key] = [self.scope_entry(s, block) for s in block
                                    if s.is_argument or s.is_variable and not is_never_allocated(s)]
            variables += [ListedVariable(self.locate(symbol, described, frame), dynamic)
                          for symbol, described, dynamic in self.scopes[key]]
            if block.function is not None:
                break
            block, depth = block.superblock, depth + 1
        # GDB lists a constructor's locals a second time, with no address, from its DW_AT_abstract_origin.
        placed = {(it["name"], it["line"]) for it, _ in variables if "address" in it}
        return [it for it in variables if "address" in it.variable or (it.variable["name"], it.variable["line"]) not in placed]

    def scope_entry(self, symbol: Any, block: Any) -> Tuple[Any, wire.Variable, bool]:
        """The symbol, what is the same for it in every call, and whether it is dynamic."""
        described = self.describe_symbol(symbol, block)
        # A variable-length array has a new type in each call.
        fixed = not getattr(symbol.type, "dynamic", symbol.type.code == gdb.TYPE_CODE_ARRAY)
        if fixed:
            described["type"] = self.identify(symbol.type)
        # A thread-local variable looks like any static one, but needs a frame.
        return symbol, described, not fixed or (described["storage"] == "static" and symbol.needs_frame)

    @contextlib.contextmanager
    def in_thread(self, thread: int) -> Iterator[None]:
        selected = gdb.selected_thread()
        threads = gdb.selected_inferior().threads()
        # Adapters name a thread by GDB's number or by the kernel's.
        wanted = next((t for t in threads if t.global_num == thread), None)
        wanted = wanted or next((t for t in threads if t.ptid[1] == thread), None)
        if wanted is None or wanted.is_running():
            raise RuntimeError("the thread is not paused")
        if selected is not None and wanted.global_num == selected.global_num:
            yield
            return
        selected_frame = gdb.selected_frame() if selected is not None and selected.is_stopped() else None
        wanted.switch()
        try:
            yield
        finally:
            if selected is not None:
                selected.switch()
            if selected_frame is not None:
                selected_frame.select()

    def walk_frames(self, thread: int, level: int) -> Frames:
        with self.in_thread(thread):
            frame, index = gdb.newest_frame(), 0
            while frame is not None:
                if index >= level:
                    yield self.describe_frame(frame, index)
                try:
                    frame, index = frame.older(), index + 1
                except gdb.error:
                    # A smashed stack cannot be followed further.
                    return

    def frame_pointer(self, frame: Any) -> str:
        if self.arch != "arm":
            return FRAME_POINTERS.get(self.arch, "fp")
        # A microcontroller has no cpsr, and only Thumb code.
        status = self.register(frame, "cpsr")
        return "r7" if status is None or status & THUMB_STATE else "r11"

    def describe_frame(self, frame: Any, level: int) -> UnwoundFrame:
        name, pc, place, info = frame.name() or "??", frame.pc(), frame.find_sal(), None
        if place.symtab is not None and frame.function() is not None:
            info = self.cached_debug_info((pc, name, place.line, level == 0), lambda: self.debug_info(frame, place, level))
        sp, fp = self.register(frame, "sp"), self.register(frame, self.frame_pointer(frame))
        record = frame_record(level, name, pc, frame_top(frame), sp, fp, info)
        return UnwoundFrame(record, info, lambda: self.list_variables(frame))

    def debug_info(self, frame: Any, place: Any, level: int) -> DebugInfo:
        level_flag, inlined = optimisation_of(place.symtab.producer or ""), frame.type() == gdb.INLINE_FRAME
        block = frame.block()
        return DebugInfo(
            block=(block.start, block.end), start=entry_of(block), file=place.symtab.fullname(), line=place.line,
            optimised=inlined or level_flag != "0", built_with_og=level_flag == "g" and not inlined,
            language=frame.language() if hasattr(frame, "language") else None,
            wants_variables=level == 0 or not is_system_library(gdb.solib_name(frame.pc()) or ""))

    def thread_count(self) -> int:
        return len(gdb.selected_inferior().threads())

    def guard_address(self, thread: int) -> Optional[int]:
        with self.in_thread(thread):
            register, offset = THREAD_GUARDS.get(self.arch, ("", 0))
            base = self.register(gdb.newest_frame(), register) if register and self.os == "linux" else None
        return base + offset if base else symbol_address("__stack_chk_guard")

    def paused_threads(self) -> List[int]:
        return [t.global_num for t in gdb.selected_inferior().threads() if t.is_stopped()]

    def heap_range(self) -> Optional[Tuple[int, int]]:
        if symbol_address("malloc") != symbol_address("__libc_malloc"):
            return None
        try:
            mappings = output_of("info proc mappings")
        except gdb.error:
            # Not every target lists them. A check is told by the event "heap-lost".
            return None
        parts = re.findall(r"^\s*(0x[0-9a-f]+)\s+(0x[0-9a-f]+).*\[heap\]", mappings, re.M)
        return (int(parts[0][0], 16), int(parts[-1][1], 16)) if parts else None

    def lookup(self, scope: int, name: str) -> Any:
        block = block_at(scope)
        if name.startswith(ANY_SCOPE):
            return search_variable(name, block)
        if name.startswith("::"):
            name, block = name[2:], block and block.static_block
        if block is None:
            return gdb.lookup_global_symbol(name) or gdb.lookup_static_symbol(name)
        return gdb.lookup_symbol(name, block)[0]

    def find_typeNamed(self, scope: int, name: str) -> Optional[str]:
        block = block_at(scope)
        try:
            found = gdb.lookup_type(name, block) if block is not None else gdb.lookup_type(name)
        except gdb.error as error:
            if re.match(r"No (\w+ )?type named|This context has", str(error)):
                return None
            raise
        return self.identify(found)

    def errno(self) -> Optional[wire.Variable]:
        if gdb.selected_thread() is None:
            return None
        address = errno_address(self, self.register(gdb.newest_frame(), "fs_base")) if self.arch == "x86_64" else None
        if address is None and self.libc == "glibc":
            try:
                # The quotes keep GDB from expanding the macro, which would call into the program.
                address = int(gdb.parse_and_eval("(int *)&'errno'"))
            except gdb.error:
                # Without libthread_db, GDB cannot tell where a thread keeps its variables.
                return None
        return None if address is None else {"name": "errno", "storage": "static", "threadLocal": True,
                                             "address": hex(address), "type": self.identify(gdb.lookup_type("int"))}

    def find_global(self, scope: int, name: str) -> Optional[wire.Variable]:
        if name == "errno" and self.symbol_address("__errno_location"):
            return self.errno()
        symbol = self.lookup(scope, name)
        if symbol is not None and symbol.is_variable and is_thread_local(symbol):
            described = self.describe_symbol(symbol)
            described.update({"storage": "static", "file": symbol.symtab.fullname(), "threadLocal": True})
            return self.locate(symbol, described, gdb.newest_frame() if gdb.selected_thread() else None)
        if symbol is None or symbol.addr_class not in (gdb.SYMBOL_LOC_STATIC, gdb.SYMBOL_LOC_UNRESOLVED):
            return None
        return self.locate(symbol, self.describe_symbol(symbol), None)

    def find_constant(self, scope: int, name: str) -> Optional[str]:
        symbol = self.lookup(scope, name)
        if symbol is None or not symbol.is_constant or KINDS.get(symbol.type.strip_typedefs().code) not in WHOLE_NUMBERS:
            return None
        return str(int(symbol.value()))

    def find_function(self, scope: int, name: str) -> Optional[wire.FunctionInfo]:
        symbol = self.lookup(scope, name)
        if symbol is None or not symbol.is_function:
            return {} if symbol is None and symbol_address(name) is not None else None
        if is_system_library(gdb.solib_name(int(symbol.value().address)) or ""):
            return {}
        parameters = [self.identify(field.type) for field in symbol.type.fields()]
        line = declared_line(symbol, block_at(int(symbol.value().address)))
        return {"file": symbol.symtab.fullname(), "line": line, "parameters": parameters}

    def find_staticAt(self, address: int, _: str) -> Optional[wire.Variable]:
        found = re.match(r"(.+?)(?: \+ \d+)? in section", output_of("info symbol %d" % address))
        if not found:
            return None
        for symbol in [gdb.lookup_global_symbol(found.group(1))] + list(gdb.lookup_static_symbols(found.group(1))):
            if symbol is not None and symbol.addr_class == gdb.SYMBOL_LOC_STATIC:
                if 0 <= address - int(address_of(symbol.value())) < symbol.type.strip_typedefs().sizeof:
                    return self.locate(symbol, self.describe_symbol(symbol), None)
        return None

    def find_summary(self, address: int, type_id: str) -> Optional[str]:
        value = gdb.Value(address).cast(self.type_handles[type_id].pointer()).dereference()
        try:
            printer = gdb.default_visualizer(value)
            summary = printer.to_string() if hasattr(printer, "to_string") else None
            return None if summary is None else str(summary)[:MAX_SUMMARY]
        except Exception:
            # A library's printer may raise anything on an object that is not constructed yet. Its members are shown.
            return None

    def find_functionAt(self, address: int, _: str) -> Optional[str]:
        found = re.match(r"([^+]+?) in section", output_of("info symbol %d" % address))
        return found.group(1) if found else None

    def find_code(self, start: int, _: str) -> Optional[wire.FunctionCode]:
        block = block_at(start)
        if block is None or block.is_static or gdb.find_pc_line(start).symtab is None:
            return None
        block = function_block(block)
        own_file = gdb.find_pc_line(start).symtab.filename
        rows: List[wire.LineRow] = []
        address = start
        while address < block.end:
            place = gdb.find_pc_line(address)
            if place.symtab is not None and place.line and place.symtab.filename == own_file:
                rows.append({"address": hex(address), "line": place.line})
            address = max(address, place.last or block.end) + 1
        listing = gdb.selected_inferior().architecture().disassemble(start, block.end - 1)
        # Optimised code may have no prologue, and start with its first statement.
        bare = optimisation_of(gdb.find_pc_line(start).symtab.producer or "") != "0"
        return {
            "end": hex(block.end),
            "bodyStart": rows[0 if bare else min(1, len(rows) - 1)]["address"] if rows else hex(start),
            "rows": rows,
            "instructions": [{"address": hex(i["addr"]), "text": i["asm"]} for i in listing],
        }
