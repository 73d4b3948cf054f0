"""Runs a program of Clobberscope's own, and does inside the debugger what must happen at every pass."""
import collections
import os
import sys
from typing import Any, Callable, Deque, Dict, List, NamedTuple, Optional, Tuple

from clobberscope_core import Json, Probe

# What a debugger hands to a tap: its own idea of the innermost frame.
Here = Any
Action = Callable[[Here], Optional[bool]]
FATAL_SIGNALS = ("SIGSEGV", "SIGABRT", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP", "SIGSYS")
# How much code before and after a watchpoint's trap is sent to be decoded.
CODE_BEFORE, CODE_AFTER = 128, 4


class Trap(NamedTuple):
    """A thread has stopped just after an access to watched memory."""
    thread: int
    pc: int
    # The storing instruction, when a trampoline tells it.
    instruction: Optional[int]


class Mark:
    """Counts the passes of some addresses, and pauses at the chosen one."""

    def __init__(self, runner: "Runner", name: str, addresses: List[int]) -> None:
        self.runner = runner
        self.name = name
        self.passes = 0
        self.pause_at = 0
        self.words: List[Json] = []
        self.least_score: Optional[int] = None
        self.sampled: Optional[Tuple[int, int]] = None
        self.sample: Optional[bytes] = None
        self.taps = [runner.add_tap(address, self.passed) for address in addresses]

    def passed(self, here: Here) -> bool:
        self.passes += 1
        if self.sampled:
            self.sample = self.runner.read(*self.sampled)
        score = 0 if self.least_score is None else self.score(here)
        if self.passes != self.pause_at and (self.least_score is None or score < self.least_score):
            return False
        self.runner.report({"kind": "mark", "name": self.name, "pass": self.passes, "score": score}, here)
        return True

    def score(self, here: Here) -> int:
        """How many words of the stack hold what they are expected to."""
        tops = self.runner.frame_tops(here, 1 + max((word["level"] for word in self.words), default=0))
        expected = [(tops[word["level"]] + word["offset"], bytes.fromhex(word["bytes"]))
                    for word in self.words if word["level"] < len(tops)]
        return sum(self.runner.read(address, len(content)) == content for address, content in expected)


class Runner(Probe):
    """A debugger's runner fills in the methods that raise NotImplementedError."""

    arch: str

    def reset_run(self) -> None:
        self.from_file = False
        self.reports: Deque[Json] = collections.deque()
        # A tap may not change the debugger's state, so it leaves such work for the stop that it asks for.
        self.deferred: List[Callable[[], None]] = []
        self.marks: Dict[str, Mark] = {}
        self.moved_pcs: Dict[int, int] = {}
        self.shadow: Optional[Tuple[int, bytes]] = None
        self.on_traps: Callable[[List[Trap]], None] = lambda traps: None
        self.watched_bytes_changed: Callable[[], bool] = lambda: True
        self.undispatched: List[Json] = []
        # The stores that may have caused a watchpoint's trap at each pc. Only x86-64 code is decoded.
        self.store_operands: Dict[int, List[Json]] = {}
        self.trampolines: List[Tuple[int, int]] = []

    def start(self, launch: Json) -> int:
        """Starts the program afresh, runs it to its entry point, and returns its process id."""
        raise NotImplementedError

    def proceed(self) -> List[Json]:
        """Runs to the next stop, and returns what each thread stopped for."""
        raise NotImplementedError

    def add_tap(self, address: int, action: Action) -> Any:
        raise NotImplementedError

    def remove_tap(self, tap: Any) -> None:
        raise NotImplementedError

    def set_hardware_watches(self, words: List[Tuple[int, int, bool]]) -> None:
        """Each word is an address, a size, and whether reads count too. `proceed` returns every thread that trapped."""
        raise NotImplementedError

    def top_frame(self, thread: int) -> Here:
        raise NotImplementedError

    def thread_of(self, here: Here) -> int:
        raise NotImplementedError

    def frame_tops(self, here: Here, depth: int) -> List[int]:
        """The canonical frame address of each frame, innermost first."""
        raise NotImplementedError

    def frame_pcs(self, here: Here, depth: int) -> List[int]:
        raise NotImplementedError

    def get_register(self, here: Here, name: str) -> int:
        raise NotImplementedError

    def set_register(self, here: Here, name: str, value: int) -> None:
        raise NotImplementedError

    def write(self, address: int, content: bytes) -> None:
        raise NotImplementedError

    def step_instruction(self) -> None:
        raise NotImplementedError

    def instruction_before(self, address: int) -> Optional[Json]:
        raise NotImplementedError

    def current_thread(self) -> int:
        raise NotImplementedError

    def read_segments(self, address: int, size: int) -> List[Json]:
        """Paused at a write, the analysis sees the bytes as they were before it."""
        # A file can be read only to the end of a section, which need not be the end of a page.
        while self.from_file and size > 1 and self.read(address, size) is None:
            size = size - 1 if size <= 256 else 256
        segments = super().read_segments(address, size)
        for segment in segments if self.shadow else []:
            segment["bytes"] = self.shaded(int(segment["address"], 16), bytes.fromhex(segment["bytes"])).hex()
        return segments

    def shaded(self, address: int, content: bytes) -> bytes:
        start, old = self.shadow or (0, b"")
        low, high = max(start, address), min(start + len(old), address + len(content))
        return content[:low - address] + old[low - start:high - start] + content[high - address:] if low < high else content

    def read_heap(self, address: int, size: int) -> Optional[bytes]:
        content = self.read(address, size)
        return content and self.shaded(address, content)

    def report(self, event: Json, here: Here) -> None:
        self.reports.append(dict(event, thread=self.thread_of(here)))

    def return_address(self, here: Here) -> int:
        """At a function's first instruction."""
        return (self.frame_pcs(here, 2) + [0])[1]

    def move_pc(self, thread: int, pc: int) -> None:
        """Until the program goes on, the debugger takes the thread to be there."""
        here = self.top_frame(thread)
        self.moved_pcs.setdefault(thread, self.get_register(here, "pc"))
        self.set_register(here, "pc", pc)

    def restore_pcs(self) -> None:
        while self.moved_pcs:
            thread, pc = self.moved_pcs.popitem()
            self.set_register(self.top_frame(thread), "pc", pc)

    def op_launch(self, launch: Json) -> int:
        self.reset_run()
        process_id = self.start(launch)
        self.entry_point = self.get_register(self.top_frame(self.current_thread()), "pc")
        return process_id

    def op_open(self) -> None:
        """Gets the program's file ready to be read without a process."""
        self.from_file = True

    def op_prepareCheck(self, followsChild: bool) -> None:
        raise NotImplementedError

    def op_advance(self) -> Optional[Json]:
        """For a check, which has its own breakpoints: runs to the next stop. None when the program has ended."""
        if any(stop["kind"] == "ended" for stop in self.proceed()):
            return None
        return {"stops": self.op_stops(self.current_thread()) or [], "processId": self.op_processId()}

    def op_currentThread(self) -> int:
        return self.current_thread()

    def op_resume(self) -> Json:
        self.shadow = None
        while self.undispatched or not self.reports:
            if not self.undispatched:
                self.restore_pcs()
                self.undispatched = self.proceed()
            undecoded = self.undecoded_trap()
            if undecoded:
                return undecoded
            stops, self.undispatched = self.undispatched, []
            self.dispatch(stops)
            while self.deferred:
                self.deferred.pop(0)()
        # A write came before whatever else its stop is for.
        event = next((it for it in self.reports if it["kind"] == "write"), self.reports[0])
        self.reports.remove(event)
        if event["kind"] != "write":
            self.restore_pcs()
        self.shadow = event.pop("shadow", None)
        return event

    def undecoded_trap(self) -> Optional[Json]:
        """Asks once for each pc which store came before it. The answer is `op_storeOperands`."""
        for pc in (stop["pc"] for stop in self.undispatched if stop["kind"] == "watch" and self.arch == "x86_64"):
            if pc not in self.store_operands:
                before = self.read(pc - CODE_BEFORE, CODE_BEFORE) or self.read(pc & ~0xFFF, pc & 0xFFF) or b""
                code = before + (self.read(pc, CODE_AFTER) or b"")
                return {"kind": "decode", "pc": hex(pc), "code": code.hex(), "position": len(before)}
        return None

    def op_storeOperands(self, pc: str, operands: List[Json]) -> None:
        self.store_operands[int(pc, 16)] = operands

    def dispatch(self, stops: List[Json]) -> None:
        traps = []
        for stop in stops:
            pc = stop.get("pc", 0)
            if stop.get("signal") == "SIGTRAP" and any(start <= pc < end for start, end in self.trampolines):
                # The no-op after the trap holds the distance to the store that it stands for.
                distance = int.from_bytes(self.read(pc + 3, 4) or b"", "little", signed=True)
                traps.append(Trap(stop["thread"], pc, pc + distance))
            elif stop["kind"] == "watch":
                traps.append(Trap(stop["thread"], pc, None))
            elif stop["kind"] == "signal":
                self.reports.append(dict(stop, pc=hex(pc)))
            elif stop["kind"] == "ended":
                self.reports.append(stop)
        if traps:
            self.on_traps(traps)

    def op_mark(self, name: str, addresses: List[str]) -> None:
        for tap in self.marks.pop(name).taps if name in self.marks else []:
            self.remove_tap(tap)
        self.marks[name] = Mark(self, name, [int(address, 16) for address in addresses])

    def op_tuneMark(self, name: str, pauseAt: int = 0, words: Optional[List[Json]] = None,
                    leastScore: Optional[int] = None, sample: Optional[Json] = None) -> None:
        mark = self.marks[name]
        mark.pause_at, mark.words, mark.least_score = pauseAt, words or [], leastScore
        mark.sampled = (int(sample["address"], 16), sample["size"]) if sample else None

    def op_markState(self, name: str) -> Json:
        mark = self.marks.get(name)
        return {"passes": mark.passes if mark else 0, "sample": mark.sample.hex() if mark and mark.sample else None}

    def op_movePc(self, thread: int, pc: str, lasting: bool) -> None:
        self.move_pc(thread, int(pc, 16))
        if lasting:
            del self.moved_pcs[thread]

    def op_addTrampolines(self, address: str, size: int) -> None:
        self.trampolines.append((int(address, 16), int(address, 16) + size))

    def op_systemCall(self, number: int, arguments: List[str]) -> str:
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
