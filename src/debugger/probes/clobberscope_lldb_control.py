"""What a check or a trace asks of LLDB: breakpoints and watchpoints apart from the adapter's own."""
from typing import Any, Callable, Dict, List, Optional, Sequence, Tuple

import clobberscope_protocol as wire
import lldb
from clobberscope_conditions import Conditions
from clobberscope_core import EVENT_FUNCTIONS, Convention, convention_of, is_system_library, run_callback
from clobberscope_heap import AllocationLog
from clobberscope_lldb import INVALID, path_of
from clobberscope_lldb_libraries import has_unread_library
from clobberscope_lldb_lines import inlined_call_addresses, line_addresses
from clobberscope_lldb_objects import LldbObjects
from clobberscope_lldb_outline import outline


class SteppingWatch:
    """A thread plan that single-steps until the probe's watched bytes change."""

    # LLDB 19 passes one argument less than the others.
    def __init__(self, plan: Any, *_: Any) -> None:
        self.plan = plan
        self.probe = probes[plan.GetThread().GetProcess().GetTarget().GetDebugger().GetID()]
        self.watch = self.probe.stepping
        plan.SetStopOthers(False)

    def explains_stop(self, _: Any) -> bool:
        return bool(self.plan.GetThread().GetStopReason() == lldb.eStopReasonTrace)

    def should_step(self) -> bool:
        return not self.is_stale()

    def is_stale(self) -> bool:
        return self.probe.stepping is not self.watch

    def should_stop(self, _: Any) -> bool:
        changed = not self.is_stale() and self.probe.stepped_change()
        if changed or self.is_stale():
            self.plan.SetPlanComplete(True)
        return changed


class LldbControl(LldbObjects):
    def __init__(self, debugger: Any) -> None:
        super().__init__(debugger)
        self.conditions = Conditions(self)
        self.breakpoints: Dict[str, int] = {}
        self.watchpoints: Dict[str, int] = {}
        self.callbacks: Dict[int, Callable[[Any], Optional[bool]]] = {}
        self.stepping: Optional[Tuple[int, bytes]] = None
        self.releases_at_exit = False
        self.process_id = 0

    def op_sourceFiles(self) -> List[str]:
        files = set()
        for module in self.target.module_iter():
            if not is_system_library(path_of(module.GetFileSpec())):
                # Without debug info, LLDB still makes empty units from the symbol table.
                for unit in (unit for unit in module.compile_unit_iter() if unit.GetNumSupportFiles()):
                    files.add(path_of(unit.GetFileSpec()))
                    files.update(path_of(unit.GetSupportFileAtIndex(i)) for i in range(unit.GetNumSupportFiles()))
        return sorted(files - {""})

    def op_outline(self, files: Sequence[str]) -> List[wire.FunctionOutline]:
        return outline(self, files)

    def op_locate(self, file: str, lines: Sequence[int]) -> List[str]:
        return [hex(address) for line in lines for address in line_addresses(self, file, line)]

    def op_inlinedCalls(self, file: str, line: int) -> List[str]:
        return [hex(address) for address in inlined_call_addresses(self, file, line)]

    def op_breakpoints(self, add: Sequence[str], remove: Sequence[str]) -> None:
        for address in remove:
            if address in self.breakpoints:
                self.target.BreakpointDelete(self.breakpoints.pop(address))
        for address in add:
            self.release_at_exit()
            self.breakpoints[address] = self.target.BreakpointCreateByAddress(int(address, 16)).GetID()

    def op_watch(self, address: str, size: int, reads: bool) -> bool:
        start = int(address, 16)
        self.release_at_exit()
        # LLDB keeps one watchpoint for an address, so a second would replace the user's.
        if any(w.GetWatchAddress() == start for w in self.target.watchpoint_iter()):
            return False
        watchpoint = self.target.WatchAddress(start, size, reads, True, lldb.SBError())
        if watchpoint.IsValid():
            self.watchpoints[address] = watchpoint.GetID()
        return bool(watchpoint.IsValid())

    def op_watchByStepping(self, address: str, size: int, thread: int) -> None:
        self.stepping = (int(address, 16), self.read(int(address, 16), size) or b"")
        error = self.thread(thread).StepUsingScriptedThreadPlan(__name__ + ".SteppingWatch", False)
        if error.Fail():
            raise RuntimeError(error.GetCString())

    def stepped_change(self) -> bool:
        return self.stepping is not None and self.read(self.stepping[0], len(self.stepping[1])) != self.stepping[1]

    def op_setCondition(self, address: str, bounds: Optional[Sequence[wire.Bound]], thread: int) -> bool:
        condition = bounds if bounds and self.conditions.hold(bounds, self.thread(thread).GetFrameAtIndex(0).GetCFA) else []
        self.op_breakpoints([] if condition else [address], [address])
        if condition:
            self.breakpoints[address] = self.break_with_callback(
                int(address, 16), lambda it: self.conditions.must_pause(condition, it.GetCFA))
        return bool(condition)

    def op_skip(self, address: str, passes: int) -> None:
        self.target.FindBreakpointByID(self.breakpoints[address]).SetIgnoreCount(passes)

    def op_unwatch(self, address: str) -> None:
        if address in self.watchpoints:
            self.target.DeleteWatchpoint(self.watchpoints.pop(address))

    def op_stops(self, thread: int) -> List[wire.ThreadStop]:
        process = self.thread(thread).GetProcess()
        idle = (lldb.eStopReasonNone, lldb.eStopReasonInvalid)
        return [self.describe_stop(t) for t in process if t.GetStopReason() not in idle]

    def describe_stop(self, thread: Any) -> wire.ThreadStop:
        reason = thread.GetStopReason()
        data = [thread.GetStopReasonDataAtIndex(i) for i in range(thread.GetStopReasonDataCount())]
        stop: wire.ThreadStop = {"thread": thread.GetThreadID(), "pc": hex(thread.GetFrameAtIndex(0).GetPC()),
                                 "watched": [], "foreign": False}
        if reason == lldb.eStopReasonPlanComplete and self.stepping and self.stepped_change():
            stop["watched"] = [hex(self.stepping[0])]
        elif reason == lldb.eStopReasonWatchpoint:
            stop["watched"] = [address for address, number in self.watchpoints.items() if number == data[0]]
            stop["foreign"] = not stop["watched"]
        elif reason == lldb.eStopReasonBreakpoint:
            own = set(self.breakpoints.values()) | set(self.callbacks)
            stop["foreign"] = any(0 < number < 1 << 31 and number not in own for number in data[::2])
        elif reason == lldb.eStopReasonSignal:
            stop["signal"] = thread.GetProcess().GetUnixSignals().GetSignalAsCString(data[0])
        elif reason == lldb.eStopReasonException:
            stop["signal"] = thread.GetStopDescription(80)
        elif reason == lldb.eStopReasonExec:
            self.events.add("exec")
        return stop

    def op_precedingInstruction(self, address: str) -> Optional[wire.PrecedingInstruction]:
        pc = int(address, 16)
        # Instructions vary in length, so decode forward from a boundary that is known.
        inside = self.target.ResolveLoadAddress(pc - 1)
        place = inside.GetLineEntry()
        start = place.GetStartAddress() if place.IsValid() else inside.GetSymbol().GetStartAddress()
        first = start.GetLoadAddress(self.target)
        listing = self.instructions(start, pc - first + 16) if first != INVALID else []
        for before, following in zip(listing, listing[1:]):
            if following["address"] == address:
                return {"address": before["address"], "text": before["text"], "following": following["text"]}
        return None

    def op_registers(self, thread: int, names: Sequence[str]) -> List[Optional[str]]:
        registers = [self.thread(thread).GetFrameAtIndex(0).FindRegister(name) for name in names]
        return [hex(register.GetValueAsUnsigned()) if register.IsValid() else None for register in registers]

    def break_with_callback(self, address: int, callback: Callable[[Any], Optional[bool]]) -> int:
        """Runs a function each time an address is reached, and pauses there only if it says so."""
        breakpoint = self.target.BreakpointCreateByAddress(address)
        breakpoint.SetScriptCallbackFunction(__name__ + ".on_breakpoint")
        self.callbacks[breakpoint.GetID()] = callback
        return int(breakpoint.GetID())

    def release_at_exit(self) -> None:
        """Removes our breakpoints at _exit. They would outlive the process, when an adapter takes no more requests."""
        if not self.releases_at_exit:
            self.releases_at_exit = True
            address = self.symbol_address("_exit")
            if address:
                self.break_with_callback(address, lambda _: self.op_release())

    def op_hello(self) -> wire.Target:
        # A restart can end a run before it has been released.
        if self.process_id != self.op_processId():
            self.process_id = self.op_processId()
            self.op_release()
        return super().op_hello()

    def op_observe(self, allocations: int) -> None:
        self.release_at_exit()
        for name, event in EVENT_FUNCTIONS.items():
            address = self.symbol_address(name)
            if address:
                self.break_with_callback(address, self.event_callback(event))
        self.observe_allocator(convention_of(self.arch, self.os, "lr"), allocations)

    def break_in_allocator(self, log: AllocationLog, name: str, address: int, convention: Convention) -> None:
        first, second, result, link = convention

        def value(frame: Any, register: str, stack_slot: int) -> int:
            if register:
                return int(frame.FindRegister(register).GetValueAsUnsigned())
            word = self.read(frame.GetSP() + stack_slot * self.pointer_size, self.pointer_size)
            return int.from_bytes(word or b"", "little")

        def returned(frame: Any) -> None:
            log.returned(frame.GetThread().GetThreadID(), frame.GetPC(), value(frame, result, 0))

        def entered(frame: Any) -> bool:
            caller = value(frame, link, 0)
            thread = frame.GetThread().GetThreadID()
            wanted = log.entered(name, thread, value(frame, first, 1), value(frame, second, 2), caller)
            if wanted and caller not in self.allocator_breakpoints:
                self.allocator_breakpoints[caller] = self.break_with_callback(caller, returned)
            return log.budget < 0

        self.allocator_breakpoints[address] = self.break_with_callback(address, entered)

    def op_events(self) -> List[wire.ProbeEvent]:
        if "allocations" in self.events:
            while self.allocator_breakpoints:
                self.target.BreakpointDelete(self.allocator_breakpoints.popitem()[1])
        if "library" in self.events and has_unread_library(self):
            self.events.add("unread-library")
        return super().op_events()

    def op_release(self) -> None:
        self.op_breakpoints([], list(self.breakpoints))
        for address in list(self.watchpoints):
            self.op_unwatch(address)
        for number in self.callbacks:
            self.target.BreakpointDelete(number)
        self.callbacks, self.allocator_breakpoints, self.stepping, self.releases_at_exit = {}, {}, None, False
        self.forget_observations()

    def op_conditionTime(self) -> float:
        return self.conditions.take_milliseconds()

    def op_processId(self) -> int:
        return int(self.target.GetProcess().GetProcessID())


probes: Dict[int, LldbControl] = {}
pieces: Dict[Tuple[int, int], str] = {}


def serve(debugger: Any, hex_request: str) -> str:
    if debugger.GetID() not in probes:
        probes[debugger.GetID()] = LldbControl(debugger)
    return probes[debugger.GetID()].serve(hex_request)


def on_command(debugger: Any, argument: str, result: Any, _: Any) -> None:
    """Used by Clobberscope to read the paused program."""
    result.AppendMessage(serve(debugger, argument))


def on_breakpoint(frame: Any, location: Any, _: Any) -> bool:
    probe = probes[frame.GetThread().GetProcess().GetTarget().GetDebugger().GetID()]
    return run_callback(probe.callbacks[location.GetBreakpoint().GetID()], frame)


def reply_in_pieces(debugger: Any, ticket: int, hex_request: str, length: int) -> str:
    """The number of pieces, and the first. `next_piece` gives each of the others."""
    reply = serve(debugger, hex_request)
    for start in range(length, len(reply), length):
        pieces[ticket, start // length] = reply[start:start + length]
    return "%d %s" % (-(-len(reply) // length), reply[:length])


def next_piece(ticket: int, index: int) -> str:
    return pieces.pop((ticket, index))
