"""Private runs under a private GDB, which has no adapter and no user."""
import itertools
import re
from typing import Any, Callable, Dict, List, Optional, Tuple, Union

import clobberscope_protocol as wire
import gdb
from clobberscope_core import run_callback
from clobberscope_frames import UnwoundFrame
from clobberscope_gdb import entry_of, frame_top
from clobberscope_gdb_control import CallbackBreakpoint, GdbControl
from clobberscope_gdb_libraries import find_libraries_in_programs_folder
from clobberscope_record import Recording
from clobberscope_run import FATAL_SIGNALS, Callback, Exit, NativeFrame, Stop, serve_pipes

SETTINGS = ["set confirm off", "set pagination off", "set width 0", "set print frame-arguments none",
            "set print frame-info short-location", "set print inferior-events off", "set print thread-events off",
            "set breakpoint always-inserted on", "set displaced-stepping off", "set backtrace past-main off",
            # In the C locale, Python could not be given a path with other letters than ASCII's.
            "set host-charset UTF-8",
            "handle all nostop noprint pass", "handle SIGINT nostop noprint pass",
            "handle %s stop print" % " ".join(name for name in FATAL_SIGNALS if name != "SIGTRAP")]

WORD_TYPES = {1: "char", 2: "short", 4: "int", 8: "long long"}
# Linux's numbers for the signal of a watchpoint, and what we put in its unused si_errno once we have seen it.
SIGTRAP, TRAP_HWBKPT, SEEN = 5, 4, 1


def quietly(command: str) -> str:
    return str(gdb.execute(command, to_string=True))


class Serial(gdb.Function):  # type: ignore[misc]
    """Used by Clobberscope. Returns a new even number at each call, for WordWatch."""

    def __init__(self) -> None:
        super().__init__("_clobberscope_serial")
        self.numbers = itertools.count(0, 2)

    def invoke(self) -> int:
        return next(self.numbers)


class WordWatch(gdb.Breakpoint):  # type: ignore[misc]
    """GDB drops a hit unless the watched value changed, and of the words that one store covers it tests only one.

    So the expression has another value each time it is evaluated, and `wanted` decides.
    """

    def __init__(self, address: int, size: int, reads: bool, wanted: Callable[[], bool]) -> None:
        expression = "$_clobberscope_serial() + !*(%s *)%#x" % (WORD_TYPES[size], address)
        super().__init__(expression, gdb.BP_WATCHPOINT, gdb.WP_ACCESS if reads else gdb.WP_WRITE, True)
        self.silent = True
        self.wanted = wanted

    def stop(self) -> bool:
        return run_callback(self.wanted)


class GdbRunner(Recording, GdbControl):
    def __init__(self) -> None:
        super().__init__()
        self.reset_run()
        self.run_breakpoints: List[Any] = []
        self.hardware: List[Any] = []
        self.exit: Any = None
        self.reading_files = False
        self.last_rows: Dict[Tuple[str, int], Dict[int, int]] = {}
        gdb.events.exited.connect(self.remember_exit)
        for setting in SETTINGS:
            quietly(setting)

    def remember_exit(self, event: Any) -> None:
        self.exit = event

    def forget_library(self, event: Any) -> None:
        for breakpoint in self.run_breakpoints:
            if breakpoint.is_valid() and breakpoint.library in (event.objfile.filename, event.objfile.username):
                breakpoint.enabled = False

    def read_code_from_files(self, wanted: bool) -> None:
        """The analysis needs the file's unpatched code, but a breakpoint must save and restore the patched code in memory."""
        if wanted != self.reading_files:
            self.reading_files = wanted
            quietly("set trust-readonly-sections " + ("on" if wanted else "off"))

    def find_code(self, start: int, name: str) -> Optional[wire.FunctionCode]:
        self.read_code_from_files(bool(self.trampolines))
        try:
            return super().find_code(start, name)
        finally:
            self.read_code_from_files(False)

    def describe_frame(self, frame: Any, level: int) -> UnwoundFrame:
        """Of several rows at one address, GDB takes the last statement, but a store belongs to the very last row."""
        unwound = super().describe_frame(frame, level)
        described = unwound.frame
        if level == 0 and described.get("optimised") and self.current_thread() in self.moved_pcs:
            place = frame.find_sal()
            table = (described["file"], place.symtab.static_block().start)
            if table not in self.last_rows:
                self.last_rows[table] = {row.pc: row.line for row in place.symtab.linetable() or ()}
            described["line"] = self.last_rows[table].get(place.pc, place.line)
        return unwound

    def start(self, launch: wire.Launch) -> int:
        for breakpoint in self.run_breakpoints:
            self.remove_callback(breakpoint)
        self.run_breakpoints = []
        self.set_hardware_watches([])
        if gdb.selected_inferior().pid:
            quietly("kill")
        self.forget_program()
        for command in launch["commands"]:
            quietly(command)
        quietly("starti")
        find_libraries_in_programs_folder()
        entry = re.search(r"Entry point: (0x[0-9a-f]+)", quietly("info files"))
        if entry and gdb.newest_frame().pc() != int(entry.group(1), 16):
            breakpoint = CallbackBreakpoint(int(entry.group(1), 16), lambda: True)
            quietly("continue")
            breakpoint.delete()
        if not gdb.selected_inferior().pid:
            raise RuntimeError("it ended before its entry point; it may lack a library")
        return int(gdb.selected_inferior().pid)

    def op_prepareCheck(self, followsChild: bool) -> None:
        quietly("handle SIGSTOP stop nopass")
        quietly("set follow-fork-mode " + ("child" if followsChild else "parent"))

    def op_runToExec(self) -> bool:
        quietly("tcatch exec")
        return super().op_runToExec()

    def proceed(self) -> Union[Exit, List[Stop]]:
        self.last_stop = self.exit = None
        quietly("continue")
        # GDB also reports an exit when it detaches from a parent to follow its child.
        if self.exit is not None and not gdb.selected_inferior().pid:
            return Exit(getattr(self.exit, "exit_code", None))
        stop = Stop(self.current_thread(), gdb.newest_frame().pc())
        if any(it in self.hardware for it in getattr(self.last_stop, "breakpoints", [])):
            stop = stop._replace(at_watchpoint=True)
        elif not hasattr(self.last_stop, "breakpoints"):
            # GDB reports a trap that is not its own as a plain stop.
            stop = stop._replace(signal=getattr(self.last_stop, "stop_signal", "SIGTRAP"))
        return self.with_unreported_traps(stop) if self.hardware and self.os == "linux" else [stop]

    def with_unreported_traps(self, stop: Stop) -> List[Stop]:
        """GDB reports one thread a stop. Others that hit a watchpoint before they were halted show it in $_siginfo."""
        event_thread, stops = gdb.selected_thread(), []
        threads = gdb.selected_inferior().threads()
        if len(threads) == 1:
            return [stop]
        for thread in threads:
            thread.switch()
            try:
                info = gdb.parse_and_eval("$_siginfo")
                number, code, seen = int(info["si_signo"]), int(info["si_code"]), int(info["si_errno"]) == SEEN
            except gdb.error:
                # The thread is ending, and has no signal.
                number, code, seen = 0, 0, False
            own = thread == event_thread
            trapped = stop.at_watchpoint if own else (number, code) == (SIGTRAP, TRAP_HWBKPT)
            if trapped and not seen:
                gdb.parse_and_eval("$_siginfo.si_errno = %d" % SEEN)
                stops.append(Stop(thread.global_num, gdb.newest_frame().pc(), at_watchpoint=True))
        event_thread.switch()
        return stops + [stop._replace(at_watchpoint=False)]

    def is_hit_wanted(self) -> bool:
        """With other threads still running, unchanged bytes do not prove that this hit changed nothing."""
        return len(gdb.selected_inferior().threads()) > 1 or self.watched_bytes_changed()

    def add_callback(self, address: int, callback: Callback) -> Any:
        breakpoint = CallbackBreakpoint(address, lambda: callback(gdb.newest_frame()))
        breakpoint.silent = True
        self.run_breakpoints = [it for it in self.run_breakpoints if it.is_valid()] + [breakpoint]
        return breakpoint

    def remove_callback(self, breakpoint: Any) -> None:
        if breakpoint.is_valid():
            breakpoint.delete()

    def set_hardware_watches(self, words: List[Tuple[int, int, bool]]) -> None:
        while self.hardware:
            self.remove_callback(self.hardware.pop())
        for address, size, reads in words:
            watchpoint = WordWatch(address, size, reads, self.is_hit_wanted)
            self.hardware.append(watchpoint)
            if watchpoint.type == gdb.BP_WATCHPOINT:
                raise RuntimeError("this target has no hardware watchpoint to spare")

    def current_thread(self) -> int:
        return int(gdb.selected_thread().global_num)

    def top_frame(self, thread: int) -> NativeFrame:
        if thread != self.current_thread():
            next(it for it in gdb.selected_inferior().threads() if it.global_num == thread).switch()
        return gdb.newest_frame()

    def thread_of(self, here: NativeFrame) -> int:
        return self.current_thread()

    def frames_from(self, frame: Any, depth: int) -> List[Any]:
        frames = [frame]
        try:
            while len(frames) < depth and frames[-1].older() is not None:
                frames.append(frames[-1].older())
        except gdb.error:
            pass
        return frames

    def frame_tops(self, here: NativeFrame, depth: int) -> List[int]:
        return [frame_top(frame) or 0 for frame in self.frames_from(here, depth)]

    def frame_pcs(self, here: NativeFrame, depth: int) -> List[int]:
        return [frame.pc() for frame in self.frames_from(here, depth)]

    def get_register(self, here: NativeFrame, name: str) -> int:
        return self.register(here, name) or 0

    def set_register(self, here: NativeFrame, name: str, value: int) -> None:
        gdb.parse_and_eval("$%s = %#x" % (name, value))

    def write(self, address: int, content: bytes) -> None:
        gdb.selected_inferior().write_memory(address, content)

    def step_instruction(self) -> None:
        quietly("stepi")

    def op_functionStart(self, address: str) -> str:
        return hex(entry_of(gdb.block_for_pc(int(address, 16))))


def main() -> None:
    Serial()
    serve_pipes(GdbRunner())
