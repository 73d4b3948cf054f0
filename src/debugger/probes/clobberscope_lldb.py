"""Reads frames, types and code out of LLDB without changing what the user has selected."""
import itertools
import re
from typing import Any, Callable, Dict, List, Optional, Set, Tuple

import clobberscope_protocol as wire
import lldb
from clobberscope_core import (MAX_LISTED_FRAMES, MAX_SUMMARY, PAGE, is_known_unoptimised, is_system_library,
                               libc_of, optimisation_of, os_of)
from clobberscope_errno import errno_address
from clobberscope_frames import DebugInfo, Frames, ListedVariable, UnwoundFrame, frame_record
from clobberscope_heap import HeapProbe
from clobberscope_lldb_arrays import VariableLengthArrays, has_no_length
from clobberscope_lldb_frames import FrameTops, function_end
from clobberscope_scopes import base_name, meanings

INVALID = lldb.LLDB_INVALID_ADDRESS
MAX_STRING_BYTES = 64 << 20
MAX_SAME_NAME = 256
STORAGE: Dict[int, wire.VariableStorage] = {lldb.eValueTypeVariableArgument: "argument", lldb.eValueTypeVariableLocal: "local"}
CLASSES: Dict[int, wire.TypeLayoutKind] = {
    lldb.eTypeClassPointer: "pointer", lldb.eTypeClassObjCObjectPointer: "pointer",
    lldb.eTypeClassBlockPointer: "pointer", lldb.eTypeClassReference: "reference", lldb.eTypeClassArray: "array",
    lldb.eTypeClassStruct: "struct", lldb.eTypeClassClass: "struct", lldb.eTypeClassObjCInterface: "struct",
    lldb.eTypeClassObjCObject: "struct", lldb.eTypeClassUnion: "union", lldb.eTypeClassEnumeration: "enum",
    lldb.eTypeClassFunction: "function",
}
BASIC_KINDS: Dict[int, wire.TypeLayoutKind] = {lldb.eBasicTypeVoid: "void", lldb.eBasicTypeBool: "bool"}
SYSTEMS: Dict[str, wire.TargetOs] = {"linux": "linux", "apple": "macos", "windows": "windows"}
OBJC_CLASSES = (lldb.eTypeClassObjCInterface, lldb.eTypeClassObjCObject)
WHOLE_NUMBERS = ("int", "bool", "enum", "pointer")
ARCHES = {"arm64": "aarch64", "arm64e": "aarch64", "i686": "i386", "x86_64h": "x86_64"}


def kind_of(real: Any) -> wire.TypeLayoutKind:
    if real.GetTypeClass() != lldb.eTypeClassBuiltin:
        return CLASSES.get(real.GetTypeClass(), "opaque")
    basic = BASIC_KINDS.get(real.GetBasicType())
    flags = real.GetTypeFlags()
    return basic or ("float" if flags & lldb.eTypeIsFloat else "int" if flags & lldb.eTypeIsInteger else "opaque")


def path_of(spec: Any) -> str:
    return str(spec.fullpath or "")


class LldbProbe(HeapProbe, wire.LldbHandlers):
    def __init__(self, debugger: Any) -> None:
        super().__init__()
        self.debugger = lldb.SBDebugger.FindDebuggerWithID(debugger.GetID())
        self.types_by_name: Dict[str, List[Any]] = {}
        self.producers_by_path: Dict[str, List[str]] = {}
        self.tops = FrameTops(self.debugger)
        self.arrays = VariableLengthArrays(self.debugger)
        self.thread_aliases: Dict[int, int] = {}
        self.arch = ""
        self.os: wire.TargetOs = "unknown"

    @property
    def target(self) -> Any:
        return self.debugger.GetSelectedTarget()

    def read(self, address: int, size: int) -> Optional[bytes]:
        error = lldb.SBError()
        data = self.target.GetProcess().ReadMemory(address, size, error) if 0 <= address < INVALID and size > 0 else None
        return data if error.Success() and data is not None and len(data) == size else None

    def symbol_address(self, name: str) -> Optional[int]:
        for context in self.target.FindSymbols(name):
            address = context.GetSymbol().GetStartAddress().GetLoadAddress(self.target)
            if address != INVALID and context.GetSymbol().GetType() != lldb.eSymbolTypeTrampoline:
                # The loader has stand-ins of its own for the C library's functions.
                in_loader = path_of(context.GetModule().GetFileSpec()).rsplit("/", 1)[-1].startswith("ld-")
                if not in_loader or "guard" in name or name.startswith(("_dl_", "_r_debug")):
                    return int(address)
        return None

    def describe_target(self) -> wire.Target:
        triple = self.target.GetTriple() or ""
        cpu = triple.split("-")[0]
        self.arch = ARCHES.get(cpu, re.sub(r"^(armv|thumb).*", "arm", cpu))
        self.os = os_of(triple, SYSTEMS)
        modules = [path_of(module.GetFileSpec()) for module in self.target.module_iter()]
        return {
            "arch": self.arch,
            "os": self.os,
            "libc": libc_of(modules, lambda symbol: bool(self.target.FindSymbols(symbol).GetSize())),
            "pointerSize": self.target.GetAddressByteSize(),
            "byteOrder": "big" if self.target.GetByteOrder() == lldb.eByteOrderBig else "little",
        }

    def module_count(self) -> int:
        return int(self.target.GetNumModules())

    def identify(self, handle: Any, describe: bool = True) -> str:
        # Two files may give one name two layouts, so the name alone is no key.
        name = handle.GetName() or ""
        known = self.types_by_name.setdefault(name, [])
        if handle not in known:
            known.append(handle)
        return self.type_id((name, known.index(handle)), handle, describe)

    def describe_type(self, handle: Any) -> wire.TypeLayout:
        real = handle.GetCanonicalType()
        kind = kind_of(real)
        layout: wire.TypeLayout = {"name": handle.GetDisplayTypeName() or "", "kind": kind, "size": self.size_of(real)}
        aliases: List[str] = []
        named = handle
        while named.IsTypedefType() and len(aliases) < 32:
            named = named.GetTypedefedType()
            aliases.append(named.GetName() or "")
        if aliases:
            layout["aliases"] = aliases
        qualifiers = (real.GetName() or "").replace(real.GetUnqualifiedType().GetName() or "", "")
        if "const" in qualifiers:
            layout["const"] = True
        if "volatile" in qualifiers:
            layout["volatile"] = True
        if kind == "int":
            layout.update({"signed": bool(real.GetTypeFlags() & lldb.eTypeIsSigned), "char": layout["size"] == 1})
        elif kind == "enum":
            signed = bool(real.GetEnumerationIntegerType().GetTypeFlags() & lldb.eTypeIsSigned)
            members = real.GetEnumMembers()
            layout["signed"] = signed
            layout["enumerators"] = [(m.GetName(), str(m.GetValueAsSigned() if signed else m.GetValueAsUnsigned()))
                                     for m in (members.GetTypeEnumMemberAtIndex(i) for i in range(members.GetSize()))]
        elif kind in ("pointer", "reference"):
            pointee = named.GetPointeeType() if kind == "pointer" else named.GetDereferencedType()
            if pointee.IsValid():
                layout["target"] = self.identify(pointee, kind_of(pointee.GetCanonicalType()) not in ("struct", "union"))
        elif kind == "array":
            element = named.GetArrayElementType()
            layout["target"] = self.identify(element)
            layout["count"] = layout["size"] // element.GetByteSize() if element.GetByteSize() else 0
        elif kind in ("struct", "union"):
            layout["fields"] = self.describe_fields(real)
            layout["incomplete"] = not real.IsTypeComplete()
        return layout

    def size_of(self, handle: Any) -> int:
        """LLDB adds a pointer to the size of an Objective-C class, and cannot know that the runtime has moved its members."""
        real = handle.GetCanonicalType()
        if real.GetTypeClass() not in OBJC_CLASSES:
            return 0 if has_no_length(real) else int(real.GetByteSize())
        bases = [real.GetDirectBaseClassAtIndex(i).GetType() for i in range(real.GetNumberOfDirectBaseClasses())]
        ends = [8 * self.size_of(base) for base in bases]
        for member in (real.GetFieldAtIndex(i) for i in range(real.GetNumberOfFields())):
            bits = member.GetBitfieldSizeInBits() if member.IsBitfield() else 8 * self.size_of(member.GetType())
            ends.append(self.bit_offset(real, member) + bits)
        word = int(self.target.GetAddressByteSize())
        return -(-max(ends, default=0) // (8 * word)) * word

    def bit_offset(self, record: Any, member: Any) -> int:
        """Apple's runtime keeps each instance variable's offset in a global, and slides it when a superclass has grown."""
        compiled = int(member.GetOffsetInBits())
        if record.GetTypeClass() not in OBJC_CLASSES:
            return compiled
        name = "%s.%s" % (record.GetUnqualifiedType().GetName(), member.GetName())
        symbols = itertools.chain(self.target.FindSymbols("OBJC_IVAR_$_" + name), self.target.FindSymbols(name))
        for place in (context.GetSymbol().GetStartAddress() for context in symbols):
            error = lldb.SBError()
            loaded = place.GetLoadAddress(self.target)
            data = self.read(loaded, 4) if loaded != INVALID else self.target.ReadMemory(place, 4, error)
            if data and error.Success():
                return 8 * int.from_bytes(data, "little") + compiled % 8
        return compiled

    def describe_fields(self, record: Any) -> List[wire.Field]:
        virtual = [record.GetVirtualBaseClassAtIndex(i).GetName() for i in range(record.GetNumberOfVirtualBaseClasses())]
        bases = [record.GetDirectBaseClassAtIndex(i) for i in range(record.GetNumberOfDirectBaseClasses())]
        fields: List[wire.Field] = [
            {"name": b.GetName() or "", "type": self.identify(b.GetType()), "bitOffset": b.GetOffsetInBits(), "base": True}
            for b in bases if b.GetName() not in virtual]
        # LLDB hides the vtable pointer that the debug info lists.
        if record.IsPolymorphicClass() and not any(b.GetType().IsPolymorphicClass() for b in bases):
            pointer = record.GetBasicType(lldb.eBasicTypeVoid).GetPointerType()
            fields.insert(0, {"name": "_vptr", "type": self.identify(pointer), "bitOffset": 0})
        for member in (record.GetFieldAtIndex(i) for i in range(record.GetNumberOfFields())):
            field: wire.Field = {"name": member.GetName() or "", "type": self.identify(member.GetType()),
                                 "bitOffset": self.bit_offset(record, member)}
            if member.IsBitfield():
                field["bitSize"] = member.GetBitfieldSizeInBits()
            # Unnamed bitfields are padding that LLDB makes up.
            if field["name"] or not member.IsBitfield():
                fields.append(field)
        return fields

    def describe_value(self, value: Any) -> wire.Variable:
        value = value.GetNonSyntheticValue()
        storage = STORAGE.get(value.GetValueType(), "static")
        declaration = value.GetDeclaration()
        variable: wire.Variable = {"name": (value.GetName() or "").lstrip(":"), "storage": storage,
                                   "line": declaration.GetLine(), "type": self.value_type(value)}
        if storage == "static":
            variable["file"] = path_of(declaration.GetFileSpec())
        address = self.live_address(value)
        if self.arrays.has_wrong_length(value) and value.GetType().GetArrayElementType().IsArrayType():
            # The length of a row may be wrong too, and then so is the address of every element.
            variable["absence"] = "unknown-type"
        # For a value that is only computed, LLDB may give the value itself as its address.
        elif address != INVALID and (value.GetLocation() or "0x").startswith("0x"):
            variable["address"] = hex(address)
        elif not value.GetType().IsValid():
            # LLDB fails to parse some types, such as the second std::tuple in a program that GCC built.
            variable["absence"] = "unknown-type"
        else:
            is_unreadable = re.search("memory|TLS", value.GetError().GetCString() or "")
            variable["absence"] = "register" if value.GetError().Success() else "unreadable" if is_unreadable else "optimised-out"
            if value.GetError().Success() and kind_of(value.GetType().GetCanonicalType()) in WHOLE_NUMBERS:
                variable["value"] = hex(self.relocated(value))
        return variable

    def live_address(self, value: Any) -> int:
        """With a copy relocation, a library's variable lives in the executable, but LLDB gives the unused original."""
        own = int(value.GetLoadAddress())
        if value.GetValueType() != lldb.eValueTypeVariableGlobal:
            return own
        program, symbol = self.target.GetModuleAtIndex(0), value.GetAddress().GetSymbol()
        if value.GetAddress().GetModule() == program or not symbol.IsValid() or not symbol.IsExternal():
            return own
        copy = program.FindSymbol(symbol.GetMangledName() or symbol.GetName(), lldb.eSymbolTypeData)
        address = int(copy.GetStartAddress().GetLoadAddress(self.target))
        # A variable of the program's own that has the same name also has debug info.
        is_own = any(it.GetLoadAddress() == address for it in program.FindGlobalVariables(self.target, value.GetName(), 4))
        return address if copy.IsValid() and copy.IsExternal() and address != INVALID and not is_own else own

    def relocated(self, value: Any) -> int:
        """For a pointer that the optimiser made a constant, LLDB gives the address in the file."""
        number = int(value.GetValueAsUnsigned())
        if value.GetLocation() != "scalar" or not value.GetType().IsPointerType() or number < PAGE:
            return number
        loaded = value.GetFrame().GetModule().ResolveFileAddress(number)
        return int(loaded.GetLoadAddress(self.target)) if loaded.GetSection().IsValid() else number

    def value_type(self, value: Any) -> str:
        handle = value.GetType()
        # A variable-length array's type has no size; at most the value knows its count.
        if has_no_length(handle) and value.GetNumChildren() > 0:
            handle = handle.GetArrayElementType().GetArrayType(value.GetNumChildren())
        elif self.arrays.has_wrong_length(value):
            handle = handle.GetArrayElementType().GetArrayType(0)
        return self.identify(handle)

    def is_dynamic(self, value: Any) -> bool:
        value = value.GetNonSyntheticValue()
        handle = value.GetType()
        return bool(handle.GetByteSize() == 0 or has_no_length(handle) or self.arrays.has_wrong_length(value)
                    or value.GetValueType() == lldb.eValueTypeVariableThreadLocal)

    def list_variables(self, frame: Any) -> List[ListedVariable]:
        variables: List[ListedVariable] = []
        block, outermost = frame.GetBlock(), frame.GetFrameBlock()
        while block.IsValid():
            values = block.GetVariables(frame, True, True, True, lldb.eNoDynamicValues)
            variables += [ListedVariable(self.describe_value(it), self.is_dynamic(it))
                          for it in values if not self.is_never_allocated(it, frame.GetModule())]
            if block.IsInlined() or not outermost.IsValid():
                break
            block = block.GetParent()
        error = self.tops.of(frame) - frame.GetCFA()
        for variable, _ in variables if error else []:
            if "address" in variable and variable["storage"] != "static":
                variable["address"] = hex(int(variable["address"], 16) + error)
        return [it for it in variables if it.variable["name"] and not it.variable["name"].startswith("__vla_")]

    def thread(self, thread_id: int) -> Any:
        process = self.target.GetProcess()
        if process.GetState() not in (lldb.eStateStopped, lldb.eStateCrashed):
            raise RuntimeError("the thread is not paused")
        number = self.thread_aliases.get(thread_id, max(0, thread_id))
        thread = process.GetThreadByID(number)
        thread = thread if thread.IsValid() or number >> 32 else process.GetThreadByIndexID(number)
        if not thread.IsValid():
            raise RuntimeError("no thread has that id")
        return thread

    def op_nameThread(self, thread: int, sp: str) -> None:
        for candidate in self.target.GetProcess():
            if candidate.GetFrameAtIndex(0).GetSP() == int(sp, 16):
                self.thread_aliases[thread] = candidate.GetThreadID()

    def walk_frames(self, thread: int, level: int) -> Frames:
        paused = self.thread(thread)
        frame = paused.GetFrameAtIndex(level)
        while frame.IsValid():
            yield self.describe_frame(frame, level)
            level += 1
            frame = paused.GetFrameAtIndex(level)

    def describe_frame(self, frame: Any, level: int) -> UnwoundFrame:
        name, pc, place, info = frame.GetFunctionName() or "??", frame.GetPC(), frame.GetLineEntry(), None
        cfa, sp, fp = (None if it == INVALID else it for it in (self.tops.of(frame), frame.GetSP(), frame.GetFP()))
        if frame.GetFunction().IsValid() and place.IsValid():
            info = self.cached_debug_info((pc, name, place.GetLine(), level == 0), lambda: self.debug_info(frame, place, level))
        return UnwoundFrame(frame_record(level, name, pc, cfa, sp, fp, info), info, lambda: self.list_variables(frame))

    def debug_info(self, frame: Any, place: Any, level: int) -> DebugInfo:
        function, module, block = frame.GetFunction(), frame.GetModule(), frame.GetBlock()
        low, high = block.GetRangeStartAddress(0), block.GetRangeEndAddress(block.GetNumRanges() - 1)
        return DebugInfo(
            block=(low.GetLoadAddress(self.target), high.GetLoadAddress(self.target)),
            start=function.GetStartAddress().GetLoadAddress(self.target),
            file=path_of(place.GetFileSpec()), line=place.GetLine(),
            optimised=frame.IsInlined() or function.GetIsOptimized() or self.is_optimised(module),
            built_with_og=self.optimisations(module) == {"g"} and not frame.IsInlined(),
            language=lldb.SBLanguageRuntime.GetNameForLanguageType(function.GetLanguage()),
            wants_variables=level == 0 or not is_system_library(path_of(module.GetFileSpec())))

    def is_optimised(self, module: Any) -> bool:
        return "0" not in self.optimisations(module)

    def optimisations(self, module: Any) -> Set[str]:
        return {optimisation_of(it) for it in self.producers(module)} or {"0"}

    def producers(self, module: Any) -> List[str]:
        """LLDB does not expose the compiler's flags, but GCC records them among the debug info's strings."""
        path = path_of(module.GetFileSpec())
        if path not in self.producers_by_path:
            section = module.FindSection(".debug_str")
            size = section.GetFileByteSize() if section.IsValid() else 0
            data = section.GetSectionData() if 0 < size < MAX_STRING_BYTES else None
            strings = data.ReadRawData(lldb.SBError(), 0, data.GetByteSize()) if data else b""
            producers = re.findall(rb"(?:GNU (?:C|Objective-C)[+\d]* \d|clang version )[^\0]*", strings or b"")
            self.producers_by_path[path] = [it.decode("latin1") for it in producers]
        return self.producers_by_path[path]

    def is_never_allocated(self, value: Any, module: Any) -> bool:
        """At -O0, GCC gives no place to a variable that no live code uses. That is no sign of optimisation."""
        # Running a formatter on an object that is not constructed yet can crash LLDB.
        value = value.GetNonSyntheticValue()
        if value.GetLoadAddress() != INVALID or "no location" not in (value.GetError().GetCString() or ""):
            return False
        return self.is_unoptimised_gcc(module)

    def is_unoptimised_gcc(self, module: Any) -> bool:
        producers = self.producers(module)
        return bool(producers) and all(map(is_known_unoptimised, producers))

    def thread_count(self) -> int:
        return int(self.target.GetProcess().GetNumThreads())

    def guard_address(self, thread: int) -> Optional[int]:
        if self.arch != "x86_64" or self.os != "linux":
            return self.symbol_address("__stack_chk_guard")
        base: int = self.thread(thread).GetFrameAtIndex(0).FindRegister("fs_base").GetValueAsUnsigned()
        return base + 0x28 if base else None

    def paused_threads(self) -> List[int]:
        return [thread.GetThreadID() for thread in self.target.GetProcess()]

    def heap_range(self) -> Optional[Tuple[int, int]]:
        if self.symbol_address("malloc") != self.symbol_address("__libc_malloc"):
            return None
        regions, region = self.target.GetProcess().GetMemoryRegions(), lldb.SBMemoryRegionInfo()
        parts = [(region.GetRegionBase(), region.GetRegionEnd()) for index in range(regions.GetSize())
                 if regions.GetMemoryRegionAtIndex(index, region) and region.GetName() == "[heap]"]
        return (parts[0][0], parts[-1][1]) if parts else None

    def context_at(self, address: int) -> Any:
        return self.target.ResolveLoadAddress(address).GetSymbolContext(lldb.eSymbolContextEverything)

    def find_typeNamed(self, scope: int, name: str) -> Optional[str]:
        bare = re.sub(r"^(struct|union|enum|class) ", "", name)
        module = self.context_at(scope).GetModule()
        found = (module if module.IsValid() else self.target).FindTypes(bare)
        candidates = [found.GetTypeAtIndex(i) for i in range(found.GetSize())]
        # A tag and a typedef may share a name.
        candidates = [t for t in candidates if t.IsTypedefType() == (bare == name)] or candidates
        # A lookup cannot be scoped to a file or a function, so a name with two sizes has no answer.
        sizes = {self.size_of(t) for t in candidates} - {0}
        return self.identify(max(candidates, key=self.size_of)) if len(sizes) == 1 else None

    def nearest(self, candidates: List[Any], unit_of: Callable[[Any], Any], scope: int) -> Any:
        """The candidate in the scope's own compilation unit, or else the only one."""
        unit = self.context_at(scope).GetCompileUnit()
        own = [candidate for candidate in candidates if unit_of(candidate) == unit]
        chosen = own or candidates
        return chosen[0] if len(chosen) == 1 else None

    def file_scope_variables(self, name: str) -> List[Any]:
        values = self.target.FindGlobalVariables(name, MAX_SAME_NAME)
        by_address = {value.GetLoadAddress(): value for value in values if value.GetLoadAddress() != INVALID}
        return list(by_address.values())

    def errno(self) -> Optional[wire.Variable]:
        if not self.asking_thread or self.arch != "x86_64":
            return None
        base = self.thread(self.asking_thread).GetFrameAtIndex(0).FindRegister("fs_base").GetValueAsUnsigned()
        address = errno_address(self, base)
        return None if address is None else {
            "name": "errno", "storage": "static", "threadLocal": True, "address": hex(address),
            "type": self.identify(self.target.GetBasicType(lldb.eBasicTypeInt))}

    def find_global(self, scope: int, name: str) -> Optional[wire.Variable]:
        if name == "errno" and self.symbol_address("__errno_location"):
            return self.errno()

        def unit_of(value: Any) -> Any:
            return value.GetAddress().GetSymbolContext(lldb.eSymbolContextEverything).GetCompileUnit()

        values = [value for value in self.file_scope_variables(base_name(name))
                  if not is_system_library(path_of(value.GetAddress().GetModule().GetFileSpec()))]
        meant = meanings(name, self.context_at(scope).GetFunction().GetName() or "", [it.GetName() for it in values])
        value = self.nearest([it for it in values if it.GetName() in meant], unit_of, scope)
        return self.describe_value(value) if value is not None else self.thread_local(name)

    def thread_local(self, name: str) -> Optional[wire.Variable]:
        """LLDB gives a thread-local variable's address only through a frame in the file that defines it."""
        placeless = [it.GetDeclaration() for it in self.target.FindGlobalVariables(name, 16) if it.GetLoadAddress() == INVALID]
        frames = self.thread(self.asking_thread) if placeless and self.asking_thread else []
        for frame in itertools.islice(frames, MAX_LISTED_FRAMES):
            value = frame.GetValueForVariablePath(name)
            # LLDB calls a file's own thread-local a local, so only its declaration tells it from one.
            if value.GetLoadAddress() != INVALID and value.GetDeclaration() in placeless:
                variable, file = self.describe_value(value), path_of(value.GetDeclaration().GetFileSpec())
                variable.update({"storage": "static", "file": file, "threadLocal": True})
                return variable
        return None

    def find_constant(self, scope: int, name: str) -> Optional[str]:
        enums = self.context_at(scope).GetCompileUnit().GetTypes(lldb.eTypeClassEnumeration)
        values = {member.GetValueAsSigned() for enum in enums for member in enum.GetEnumMembers()
                  if member.GetName() == name}
        return str(values.pop()) if len(values) == 1 else None

    def find_function(self, scope: int, name: str) -> Optional[wire.FunctionInfo]:
        contexts = list(self.target.FindFunctions(name, lldb.eFunctionNameTypeFull | lldb.eFunctionNameTypeBase))
        own = [c for c in contexts
               if c.GetFunction().IsValid() and not is_system_library(path_of(c.GetModule().GetFileSpec()))]
        # For an inlined copy, LLDB gives the function that it was inlined into.
        whole = [c for c in own if not c.GetBlock().GetContainingInlinedBlock().IsValid()]
        context = self.nearest(whole, lambda candidate: candidate.GetCompileUnit(), scope)
        if context is None:
            return {} if not own and (contexts or self.target.FindSymbols(name).GetSize()) else None
        place = context.GetFunction().GetStartAddress().GetLineEntry()
        parameters = [self.identify(t) for t in context.GetFunction().GetType().GetFunctionArgumentTypes()]
        return {"file": path_of(place.GetFileSpec()), "line": place.GetLine(), "parameters": parameters}

    def find_staticAt(self, address: int, _: str) -> Optional[wire.Variable]:
        name = self.target.ResolveLoadAddress(address).GetSymbol().GetName()
        for value in self.file_scope_variables(name) if name else []:
            if 0 <= address - self.live_address(value) < value.GetByteSize():
                return self.describe_value(value)
        return None

    def find_summary(self, address: int, type_id: str) -> Optional[str]:
        place = lldb.SBAddress(address, self.target)
        summary = self.target.CreateValueFromAddress("value", place, self.type_handles[type_id]).GetSummary()
        return str(summary)[:MAX_SUMMARY] if summary else None

    def find_functionAt(self, address: int, _: str) -> Optional[str]:
        symbol = self.target.ResolveLoadAddress(address).GetSymbol()
        return str(symbol.GetName()) if symbol.GetStartAddress().GetLoadAddress(self.target) == address else None

    def describe_instruction(self, instruction: Any) -> wire.Instruction:
        target = self.target
        text = "%s %s" % (instruction.GetMnemonic(target), instruction.GetOperands(target))
        comment = instruction.GetComment(target)
        return {"address": hex(instruction.GetAddress().GetLoadAddress(target)),
                "text": text + " ; " + comment if comment else text}

    def code_bytes(self, address: Any, size: int) -> Optional[bytes]:
        return self.read(address.GetLoadAddress(self.target), size)

    def instructions(self, start: Any, size: int) -> List[wire.Instruction]:
        data = self.code_bytes(start, size)
        return [self.describe_instruction(it) for it in self.target.GetInstructions(start, data)] if data else []

    def find_code(self, start: int, _: str) -> Optional[wire.FunctionCode]:
        function = self.context_at(start).GetFunction()
        if not function.IsValid():
            return None
        end = function_end(function, self.target)
        own_file = function.GetStartAddress().GetLineEntry().GetFileSpec()
        rows: List[wire.LineRow] = []
        address = start
        while address < end:
            place = self.target.ResolveLoadAddress(address).GetLineEntry()
            if place.GetLine() and place.GetFileSpec() == own_file:
                rows.append({"address": hex(address), "line": place.GetLine()})
            address = max(address + 1, place.GetEndAddress().GetLoadAddress(self.target) if place.IsValid() else end)
        # LLDB finds no prologue in a function that is all on one line.
        second_row = int(rows[1]["address"], 16) if len(rows) > 1 else start
        # Optimised code may have no prologue, and start with its first statement.
        module = self.context_at(start).GetModule()
        bare = function.GetIsOptimized() or self.is_optimised(module)
        # GCC marks no end of the prologue, and LLDB then counts in any statements on the function's first line.
        prologue = 0 if self.is_unoptimised_gcc(module) else function.GetPrologueByteSize()
        return {
            "end": hex(end),
            "bodyStart": hex(start if bare else max(start + prologue, second_row)),
            "rows": rows,
            "instructions": self.instructions(function.GetStartAddress(), end - start),
        }
