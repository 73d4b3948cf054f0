"""Runs the program in a private debugger. Frequent breakpoint hits are handled here, with no round trip."""
import collections
import os
import sys
from typing import Any, Callable, Deque, Dict, List, NamedTuple, Optional, Sequence, Tuple, Union

import clobberscope_protocol as wire
from clobberscope_core import Probe

# A gdb.Frame or an lldb.SBFrame. A breakpoint callback gets the innermost one, and returns whether to pause.
NativeFrame = Any
Callback = Callable[[NativeFrame], Optional[bool]]
FATAL_SIGNALS = ("SIGSEGV", "SIGABRT", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP", "SIGSYS")
# How much code before and after a watchpoint's trap is sent to be decoded.
CODE_BEFORE, CODE_AFTER = 128, 4


class Trap(NamedTuple):
    """A thread has stopped just after an access to watched memory."""
    thread: int
    pc: int
    # The address of the store instruction, when the software watch gives it.
    instruction: Optional[int]


class Stop(NamedTuple):
    """Why one thread stopped."""
    thread: int
    pc: int
    at_watchpoint: bool = False
    signal: Optional[str] = None


class Exit(NamedTuple):
    code: Optional[int]


class Report(NamedTuple):
    """An event that waits to be the reply to `resume`."""
    event: wire.ResumeReply
    # For a write: the address of the watched bytes, and what they held before it.
    old_bytes: Optional[Tuple[int, bytes]] = None


class Mark:
    """Counts the passes of some addresses, and pauses at the chosen one."""

    def __init__(self, runner: "Runner", name: str, addresses: List[int]) -> None:
        self.runner = runner
        self.name = name
        self.passes = 0
        self.pause_at = 0
        self.words: List[wire.StackWord] = []
        self.least_score: Optional[int] = None
        self.sampled: Optional[Tuple[int, int]] = None
        self.sample: Optional[bytes] = None
        self.breakpoints = [runner.add_callback(address, self.passed) for address in addresses]

    def passed(self, here: NativeFrame) -> bool:
        self.passes += 1
        if self.sampled:
            self.sample = self.runner.read(*self.sampled)
        score = 0 if self.least_score is None else self.score(here)
        if self.passes != self.pause_at and (self.least_score is None or score < self.least_score):
            return False
        thread = self.runner.thread_of(here)
        self.runner.reports.append(
            Report({"kind": "mark", "thread": thread, "name": self.name, "pass": self.passes, "score": score}))
        return True

    def score(self, here: NativeFrame) -> int:
        """How many words of the stack hold what they are expected to."""
        tops = self.runner.frame_tops(here, 1 + max((word["level"] for word in self.words), default=0))
        expected = [(tops[word["level"]] + word["offset"], bytes.fromhex(word["bytes"]))
                    for word in self.words if word["level"] < len(tops)]
        return sum(self.runner.read(address, len(content)) == content for address, content in expected)


class Runner(Probe, wire.RunHandlers):
    """A debugger's runner adds the other handlers, and the methods that raise NotImplementedError."""

    arch: str

    def reset_run(self) -> None:
        self.from_file = False
        self.reports: Deque[Report] = collections.deque()
        # A breakpoint callback may not change the debugger's state, so it queues such work here and pauses.
        self.deferred: List[Callable[[], None]] = []
        self.marks: Dict[str, Mark] = {}
        self.moved_pcs: Dict[int, int] = {}
        self.old_bytes: Optional[Tuple[int, bytes]] = None
        self.on_traps: Callable[[List[Trap]], None] = lambda traps: None
        self.watched_bytes_changed: Callable[[], bool] = lambda: True
        self.undispatched: List[Stop] = []
        # The stores that may have caused a watchpoint's trap at each pc. Only x86-64 code is decoded.
        self.store_operands: Dict[int, Sequence[wire.StoreOperand]] = {}
        self.trampolines: List[Tuple[int, int]] = []

    def start(self, launch: wire.Launch) -> int:
        """Starts the program afresh, runs it to its entry point, and returns its process id."""
        raise NotImplementedError

    def proceed(self) -> Union[Exit, List[Stop]]:
        """Runs to the next stop, and returns what each thread stopped for."""
        raise NotImplementedError

    def add_callback(self, address: int, callback: Callback) -> Any:
        """Sets a breakpoint with a callback, and returns what `remove_callback` takes."""
        raise NotImplementedError

    def remove_callback(self, breakpoint: Any) -> None:
        raise NotImplementedError

    def set_hardware_watches(self, words: List[Tuple[int, int, bool]]) -> None:
        """Each word is an address, a size, and whether reads count too. `proceed` returns every thread that trapped."""
        raise NotImplementedError

    def top_frame(self, thread: int) -> NativeFrame:
        raise NotImplementedError

    def thread_of(self, here: NativeFrame) -> int:
        raise NotImplementedError

    def frame_tops(self, here: NativeFrame, depth: int) -> List[int]:
        """The canonical frame address of each frame, innermost first."""
        raise NotImplementedError

    def frame_pcs(self, here: NativeFrame, depth: int) -> List[int]:
        raise NotImplementedError

    def get_register(self, here: NativeFrame, name: str) -> int:
        raise NotImplementedError

    def set_register(self, here: NativeFrame, name: str, value: int) -> None:
        raise NotImplementedError

    def write(self, address: int, content: bytes) -> None:
        raise NotImplementedError

    def step_instruction(self) -> None:
        raise NotImplementedError

    def current_thread(self) -> int:
        raise NotImplementedError

    def read_segments(self, address: int, size: int) -> List[wire.Segment]:
        """Paused at a write, the analysis sees the bytes as they were before it."""
        # A file can be read only to the end of a section, which need not be the end of a page.
        while self.from_file and size > 1 and self.read(address, size) is None:
            size = size - 1 if size <= 256 else 256
        segments = super().read_segments(address, size)
        for segment in segments if self.old_bytes else []:
            segment["bytes"] = self.with_old_bytes(int(segment["address"], 16), bytes.fromhex(segment["bytes"])).hex()
        return segments

    def with_old_bytes(self, address: int, content: bytes) -> bytes:
        start, old = self.old_bytes or (0, b"")
        low, high = max(start, address), min(start + len(old), address + len(content))
        return content[:low - address] + old[low - start:high - start] + content[high - address:] if low < high else content

    def read_heap(self, address: int, size: int) -> Optional[bytes]:
        content = self.read(address, size)
        return content and self.with_old_bytes(address, content)

    def return_address(self, here: NativeFrame) -> int:
        """Valid only at a function's first instruction."""
        return (self.frame_pcs(here, 2) + [0])[1]

    def move_pc(self, thread: int, pc: int) -> None:
        """Changes a thread's pc for the analysis. It is put back before the program goes on."""
        here = self.top_frame(thread)
        self.moved_pcs.setdefault(thread, self.get_register(here, "pc"))
        self.set_register(here, "pc", pc)

    def restore_pcs(self) -> None:
        while self.moved_pcs:
            thread, pc = self.moved_pcs.popitem()
            self.set_register(self.top_frame(thread), "pc", pc)

    def op_launch(self, launch: wire.Launch) -> int:
        self.reset_run()
        process_id = self.start(launch)
        self.entry_point = self.get_register(self.top_frame(self.current_thread()), "pc")
        return process_id

    def op_open(self) -> None:
        self.from_file = True

    def op_runToExec(self) -> bool:
        stops = self.proceed()
        return not isinstance(stops, Exit) and not any(stop.at_watchpoint or stop.signal for stop in stops)

    def op_advance(self) -> Optional[wire.AdvanceReply]:
        if isinstance(self.proceed(), Exit):
            return None
        return {"stops": self.op_stops(thread=self.current_thread()) or [], "processId": self.op_processId()}

    def op_currentThread(self) -> int:
        return self.current_thread()

    def op_resume(self) -> wire.ResumeReply:
        self.old_bytes = None
        while self.undispatched or not self.reports:
            if not self.undispatched:
                self.restore_pcs()
                outcome = self.proceed()
                if isinstance(outcome, Exit):
                    self.reports.append(Report({"kind": "ended", "code": outcome.code}))
                else:
                    self.undispatched = outcome
            undecoded = self.undecoded_trap()
            if undecoded:
                return undecoded
            stops, self.undispatched = self.undispatched, []
            self.dispatch(stops)
            while self.deferred:
                self.deferred.pop(0)()
        # A write is reported first, since it happened before any other reason for the same stop.
        report = next((it for it in self.reports if it.event["kind"] == "write"), self.reports[0])
        self.reports.remove(report)
        if report.event["kind"] != "write":
            self.restore_pcs()
        self.old_bytes = report.old_bytes
        return report.event

    def undecoded_trap(self) -> Optional[wire.DecodeEvent]:
        """Asks once for each pc which store came before it. The answer is `op_storeOperands`."""
        for pc in (stop.pc for stop in self.undispatched if stop.at_watchpoint and self.arch == "x86_64"):
            if pc not in self.store_operands:
                before = self.read(pc - CODE_BEFORE, CODE_BEFORE) or self.read(pc & ~0xFFF, pc & 0xFFF) or b""
                code = before + (self.read(pc, CODE_AFTER) or b"")
                return {"kind": "decode", "pc": hex(pc), "code": code.hex(), "position": len(before)}
        return None

    def op_storeOperands(self, pc: str, operands: Sequence[wire.StoreOperand]) -> None:
        self.store_operands[int(pc, 16)] = operands

    def dispatch(self, stops: List[Stop]) -> None:
        traps = []
        for thread, pc, at_watchpoint, signal in stops:
            if signal == "SIGTRAP" and any(start <= pc < end for start, end in self.trampolines):
                # The no-op after the trap holds the distance to the store that it stands for.
                distance = int.from_bytes(self.read(pc + 3, 4) or b"", "little", signed=True)
                traps.append(Trap(thread, pc, pc + distance))
            elif at_watchpoint:
                traps.append(Trap(thread, pc, None))
            elif signal:
                self.reports.append(Report({"kind": "signal", "thread": thread, "signal": signal, "pc": hex(pc)}))
        if traps:
            self.on_traps(traps)

    def op_mark(self, name: str, addresses: Sequence[str]) -> None:
        for breakpoint in self.marks.pop(name).breakpoints if name in self.marks else []:
            self.remove_callback(breakpoint)
        self.marks[name] = Mark(self, name, [int(address, 16) for address in addresses])

    def op_tuneMark(self, name: str, pauseAt: int = 0, words: Optional[List[wire.StackWord]] = None,
                    leastScore: Optional[int] = None, sample: Optional[wire.Range] = None) -> None:
        mark = self.marks[name]
        mark.pause_at, mark.words, mark.least_score = pauseAt, words or [], leastScore
        mark.sampled = (int(sample["address"], 16), sample["size"]) if sample else None

    def op_markState(self, name: str) -> wire.MarkState:
        mark = self.marks.get(name)
        return {"passes": mark.passes if mark else 0, "sample": mark.sample.hex() if mark and mark.sample else None}

    def op_movePc(self, thread: int, pc: str, lasting: bool) -> None:
        self.move_pc(thread, int(pc, 16))
        if lasting:
            del self.moved_pcs[thread]

    def op_addTrampolines(self, address: str, size: int) -> None:
        self.trampolines.append((int(address, 16), int(address, 16) + size))

    def op_systemCall(self, number: int, arguments: Sequence[str]) -> str:
        """Has the paused thread make one x86-64 Linux system call, and leaves it as it was."""
        thread = self.current_thread()
        names = ["rax", "rdi", "rsi", "rdx", "r10", "r8", "r9"]
        saved = {name: self.get_register(self.top_frame(thread), name) for name in names + ["rcx", "r11", "pc"]}
        # The entry point has no breakpoint, and no thread will come there again.
        code = self.read(self.entry_point, 2) or b""
        for name, value in zip(["pc"] + names, [self.entry_point, number] + [int(it, 16) for it in arguments]):
            self.set_register(self.top_frame(thread), name, value)
        self.write(self.entry_point, b"\x0f\x05")
        self.step_instruction()
        result = self.get_register(self.top_frame(thread), "rax")
        self.write(self.entry_point, code)
        for name, value in saved.items():
            self.set_register(self.top_frame(thread), name, value)
        return hex(result)


def serve_pipes(probe: Probe) -> None:
    """Answers one request for each line of standard input."""
    with os.fdopen(os.dup(0), "rb") as requests, os.fdopen(os.dup(1), "wb") as replies:
        for line in requests:
            reply = probe.serve(line.decode())
            sys.stdout.flush()
            replies.write(b"\n" + reply.encode() + b"\n")
            replies.flush()
