"""What a check or a trace asks of GDB: breakpoints and watchpoints that the user's lists never show."""
import re
from typing import Any, Callable, Dict, List, Optional, Sequence

import clobberscope_protocol as wire
import gdb
from clobberscope_conditions import Conditions
from clobberscope_core import EVENT_FUNCTIONS, Convention, convention_of, run_callback
from clobberscope_gdb import frame_top, output_of, symbol_address
from clobberscope_gdb_libraries import has_unread_library
from clobberscope_gdb_lines import inlined_call_addresses, line_addresses, source_files
from clobberscope_gdb_objects import GdbObjects
from clobberscope_gdb_outline import outline
from clobberscope_heap import AllocationLog


class InternalBreakpoint(gdb.Breakpoint):  # type: ignore[misc]
    def __init__(self, address: int) -> None:
        super().__init__("*%#x" % address, internal=True)
        self.library = gdb.solib_name(address)


class CallbackBreakpoint(InternalBreakpoint):
    """Runs a function each time an address is reached, and pauses there only if it says so."""

    def __init__(self, address: int, callback: Callable[[], Optional[bool]]) -> None:
        super().__init__(address)
        self.callback = callback

    def stop(self) -> bool:
        return run_callback(self.callback)


class GdbControl(GdbObjects):
    def __init__(self) -> None:
        super().__init__()
        self.conditions = Conditions(self)
        self.breakpoints: Dict[str, Any] = {}
        self.watchpoints: Dict[str, Any] = {}
        self.event_breakpoints: List[Any] = []
        self.last_stop: Any = None
        gdb.events.stop.connect(self.remember_stop)
        if hasattr(gdb.events, "free_objfile"):
            gdb.events.free_objfile.connect(self.forget_library)

    def forget_library(self, event: Any) -> None:
        """GDB cannot resume while a breakpoint lies in a library that has been unloaded."""
        for breakpoint in list(self.allocator_breakpoints.values()) + list(self.breakpoints.values()):
            if breakpoint.is_valid() and breakpoint.library in (event.objfile.filename, event.objfile.username):
                breakpoint.enabled = False

    def release_at_exit(self, event: Any) -> None:
        # GDB also reports an exit when it detaches from a parent to follow its child.
        if not any(it.pid for it in gdb.inferiors() if it != event.inferior):
            self.op_release()

    def remember_stop(self, event: Any) -> None:
        self.last_stop = event

    def op_sourceFiles(self) -> List[str]:
        return source_files()

    def op_outline(self, files: Sequence[str]) -> List[wire.FunctionOutline]:
        return outline(self, files)

    def op_locate(self, file: str, lines: Sequence[int]) -> List[str]:
        return [hex(address) for line in lines for address in line_addresses(file, line)]

    def op_inlinedCalls(self, file: str, line: int) -> List[str]:
        return [hex(address) for address in inlined_call_addresses(file, line)]

    def op_breakpoints(self, add: Sequence[str], remove: Sequence[str]) -> None:
        for address in remove:
            if address in self.breakpoints:
                self.breakpoints.pop(address).delete()
        for address in add:
            self.breakpoints[address] = InternalBreakpoint(int(address, 16))

    def op_setCondition(self, address: str, bounds: Optional[Sequence[wire.Bound]], thread: int) -> bool:
        def top() -> int:
            return frame_top(gdb.newest_frame()) or 0

        with self.in_thread(thread):
            condition = bounds if bounds and self.conditions.hold(bounds, top) else []
        self.op_breakpoints([] if condition else [address], [address])
        if condition:
            self.breakpoints[address] = CallbackBreakpoint(int(address, 16), lambda: self.conditions.must_pause(condition, top))
        return bool(condition)

    def op_skip(self, address: str, passes: int) -> None:
        self.breakpoints[address].ignore_count = passes

    def symbol_address(self, name: str) -> Optional[int]:
        return symbol_address(name)

    def op_watch(self, address: str, size: int, reads: bool) -> bool:
        expression = "*(char (*)[%d])%s" % (size, address)
        kind = gdb.WP_ACCESS if reads else gdb.WP_WRITE
        try:
            watchpoint = gdb.Breakpoint(expression, gdb.BP_WATCHPOINT, kind, internal=True)
        except (gdb.error, RuntimeError):
            # The message for having no free watchpoint differs between targets.
            return False
        # GDB finds that the debug registers are taken only on resuming, and it falls back on single steps in silence.
        if watchpoint.type == gdb.BP_WATCHPOINT or self.used_watch_slots() > 4:
            watchpoint.delete()
            return False
        self.watchpoints[address] = watchpoint
        return True

    def op_watchByStepping(self, address: str, size: int, thread: int) -> None:
        # GDB single-steps for an expression that depends on a register, so no setting has to change.
        expression = "*(char (*)[%d])(%s + 0 * (long)$pc)" % (size, address)
        self.watchpoints[address] = gdb.Breakpoint(expression, gdb.BP_WATCHPOINT, gdb.WP_WRITE, internal=True)

    def used_watch_slots(self) -> int:
        listing = output_of("maintenance info breakpoints")
        return len(re.findall(r"^-?\d+\s+(?:hw watchpoint|read watchpoint|acc watchpoint|hw breakpoint)\s+\w+\s+y",
                              listing, re.M))

    def op_unwatch(self, address: str) -> None:
        watchpoint = self.watchpoints.pop(address, None)
        if watchpoint is not None and watchpoint.is_valid():
            watchpoint.delete()

    def op_stops(self, thread: int) -> Optional[List[wire.ThreadStop]]:
        if not gdb.selected_inferior().threads():
            return None
        with self.in_thread(thread):
            pc = gdb.newest_frame().pc()
        hit = getattr(self.last_stop, "breakpoints", [])
        stop: wire.ThreadStop = {
            "thread": thread, "pc": hex(pc),
            "watched": [address for address, watchpoint in self.watchpoints.items() if watchpoint in hit],
            "foreign": any(breakpoint.is_valid() and breakpoint.visible for breakpoint in hit)}
        if hasattr(self.last_stop, "stop_signal"):
            stop["signal"] = self.last_stop.stop_signal
        elif self.last_stop is None:
            # The probe is loaded at a session's first stop, too late for that stop's event.
            signal = re.search(r"\b(SIG[A-Z0-9]+|EXC_[A-Z_]+),", output_of("info program"))
            if signal:
                stop["signal"] = signal.group(1)
        return [stop]

    def op_precedingInstruction(self, address: str) -> Optional[wire.PrecedingInstruction]:
        pc = int(address, 16)
        # Instructions vary in length, so decode forward from a boundary that is known.
        place = gdb.find_pc_line(pc - 1)
        offset = re.search(r" \+ (\d+) in section", output_of("info symbol %d" % (pc - 1)))
        start = place.pc if place.symtab is not None else pc - 1 - int(offset.group(1)) if offset else None
        if start is None:
            return None
        listing = gdb.selected_inferior().architecture().disassemble(start, pc)
        before = [i for i in listing if i["addr"] < pc][-1]
        if before["addr"] + before["length"] != pc:
            return None
        return {"address": hex(before["addr"]), "text": before["asm"], "following": listing[-1]["asm"]}

    def op_registers(self, thread: int, names: Sequence[str]) -> List[Optional[str]]:
        with self.in_thread(thread):
            values = [self.register(gdb.newest_frame(), name) for name in names]
        return [None if value is None else hex(value) for value in values]

    def op_observe(self, allocations: int) -> None:
        for name, event in EVENT_FUNCTIONS.items():
            address = symbol_address(name)
            if address:
                self.event_breakpoints.append(CallbackBreakpoint(address, self.event_callback(event)))
        self.observe_allocator(convention_of(self.arch, self.os, "x30"), allocations)

    def break_in_allocator(self, log: AllocationLog, name: str, address: int, convention: Convention) -> None:
        first, second, result, link = convention

        def value(register: str, stack_slot: int) -> int:
            frame = gdb.newest_frame()
            if register:
                return self.register(frame, register) or 0
            word = self.read((self.register(frame, "sp") or 0) + stack_slot * self.pointer_size, self.pointer_size)
            return int.from_bytes(word or b"", "little")

        def returned() -> None:
            log.returned(gdb.selected_thread().global_num, gdb.newest_frame().pc(), value(result, 0))

        def entered() -> bool:
            caller = value(link, 0)
            wanted = log.entered(name, gdb.selected_thread().global_num, value(first, 1), value(second, 2), caller)
            if wanted and caller not in self.allocator_breakpoints:
                self.allocator_breakpoints[caller] = CallbackBreakpoint(caller, returned)
            return log.budget < 0

        self.allocator_breakpoints[address] = CallbackBreakpoint(address, entered)

    def op_events(self) -> List[wire.ProbeEvent]:
        # A breakpoint must not be deleted while GDB is deciding whether to stop at it, so it is done here.
        if "allocations" in self.events:
            while self.allocator_breakpoints:
                self.allocator_breakpoints.popitem()[1].delete()
        if "library" in self.events and has_unread_library():
            self.events.add("unread-library")
        return super().op_events()

    def op_release(self) -> None:
        self.op_breakpoints([], list(self.breakpoints))
        for address in list(self.watchpoints):
            self.op_unwatch(address)
        for breakpoint in self.event_breakpoints + list(self.allocator_breakpoints.values()):
            breakpoint.delete()
        self.event_breakpoints, self.allocator_breakpoints = [], {}
        self.forget_observations()

    def op_conditionTime(self) -> float:
        return self.conditions.take_milliseconds()

    def op_processId(self) -> int:
        return int(gdb.selected_inferior().pid)


probe = GdbControl()
gdb.events.exited.connect(probe.release_at_exit)


class ConsoleCommand(gdb.Command):  # type: ignore[misc]
    """Used by Clobberscope to read the paused program."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        self.dont_repeat()
        gdb.write(probe.serve(argument) + "\n")


ConsoleCommand("clobberscope-probe", gdb.COMMAND_OBSCURE)

if hasattr(gdb, "MICommand"):
    class MachineCommand(gdb.MICommand):  # type: ignore[misc]
        def invoke(self, arguments: List[str]) -> Dict[str, str]:
            return {"reply": probe.serve(arguments[0])}

    MachineCommand("-clobberscope-probe")
