"""Sees the kernel's writes, which no watchpoint does, by stopping around the system calls that may make them."""
import functools
from typing import Any, Callable, Dict, List, Optional, Tuple

import clobberscope_protocol as wire
from clobberscope_core import convention_of
from clobberscope_run import NativeFrame, Runner
from clobberscope_writers import ADDRESSES, Span, Writer, overlapping

# Arguments past these are on the stack.
ARGUMENT_REGISTERS: Dict[str, Tuple[str, ...]] = {
    "x86_64": ("rdi", "rsi", "rdx", "rcx", "r8", "r9"), "i386": (), "aarch64": tuple("x%d" % n for n in range(6)),
    "arm": ("r0", "r1", "r2", "r3")}
MAX_IO_VECTORS = 1024
MAX_SYSTEM_CALLS = 3000


class SystemCall:
    """The arguments of a call to one of the C library's system call wrappers, read at its first instruction."""

    def __init__(self, runner: Runner, here: NativeFrame) -> None:
        self.runner, self.here = runner, here

    def word(self, address: int, size: int = 0) -> int:
        content = self.runner.read(address, size or self.runner.pointer_size) or b""
        return int.from_bytes(content, "big" if self.runner.big_endian else "little")

    def argument(self, number: int) -> int:
        runner = self.runner
        names = ARGUMENT_REGISTERS[runner.arch]
        if number < len(names):
            return runner.get_register(self.here, names[number])
        slot = number - len(names) + (runner.arch == "i386")
        return self.word(runner.get_register(self.here, "sp") + slot * runner.pointer_size)

    def outputs(self, described: List[wire.KernelOutput]) -> List[Span]:
        """The memory that the kernel may write for it."""
        if any(output.get("pointer") is None for output in described):
            return [(0, ADDRESSES)]
        return [span for output in described for span in self.spans_of(output) if span[0]]

    def mapped_size(self, described: List[wire.KernelOutput]) -> Optional[int]:
        """For a call that maps memory, and tells where only by its result."""
        return next((self.argument(output["count"]) for output in described if output.get("pointer") is None), None)

    def spans_of(self, output: wire.KernelOutput) -> List[Span]:
        start, word = self.argument(output["pointer"]), self.runner.pointer_size
        count = self.argument(output["count"]) & 0xFFFFFFFF if output.get("count") is not None else 1
        if output.get("holds") == "iovec":
            return self.vectors(start, count)
        if output.get("holds") == "msghdr":
            headers = [start + index * 8 * word for index in range(min(count, MAX_IO_VECTORS))]
            return [span for header in headers for span in self.message(header)]
        length_at = output.get("lengthAt")
        size = count * output["bytes"] if length_at is None else self.word(self.argument(length_at), 4)
        return [(start, start + max(output.get("header", 0) + size, output.get("least", 0)))]

    def vectors(self, address: int, count: int) -> List[Span]:
        word = self.runner.pointer_size
        entries = [address + 2 * word * index for index in range(min(count, MAX_IO_VECTORS))]
        return [(self.word(entry), self.word(entry) + self.word(entry + word)) for entry in entries]

    def message(self, header: int) -> List[Span]:
        word = self.runner.pointer_size
        name, vectors, control = (self.word(header + index * word) for index in (0, 2, 4))
        name_size, count, control_size = (self.word(header + index * word, 4) for index in (1, 3, 5))
        own = [(header, header + 8 * word), (name, name + name_size), (control, control + control_size)]
        return own + self.vectors(vectors, count)


class SystemCallWatch:
    """`attribute` is called with every thread paused: with no writer before a call, and with the kernel after it."""

    def __init__(self, runner: Runner, plan: wire.RecordPlan, has_changed: Callable[[], bool],
                 attribute: Callable[[List[Writer]], None]) -> None:
        self.runner, self.plan, self.has_changed, self.attribute = runner, plan, has_changed, attribute
        self.watched: List[Span] = []
        self.breakpoints: Dict[int, Any] = {}
        self.count = 0
        # Without the arguments, a change during a call is kept from other writers, but the kernel is not named for it.
        self.knows_arguments = runner.arch in ARGUMENT_REGISTERS
        self.gave_up = False
        # What the kernel may write for each call that is under way, by its thread and return address.
        self.running: Dict[Tuple[int, int], List[Span]] = {}
        self.mapped_sizes: Dict[Tuple[int, int], Optional[int]] = {}

    def watch(self, spans: List[Span]) -> None:
        self.watched = spans
        for name, outputs in self.plan["systemCalls"].items() if spans and not (self.breakpoints or self.gave_up) else []:
            entry = self.runner.symbol_address(name)
            if entry and entry not in self.breakpoints:
                self.breakpoints[entry] = self.runner.add_callback(entry, functools.partial(self.call_begins, outputs))

    def call_begins(self, described: List[wire.KernelOutput], here: NativeFrame) -> bool:
        runner = self.runner
        self.count += 1
        if self.count > MAX_SYSTEM_CALLS and not self.plan["thorough"]:
            runner.deferred.append(self.give_up)
            return True
        if not self.watched:
            return False
        arguments = SystemCall(runner, here) if self.knows_arguments else None
        outputs = overlapping(arguments.outputs(described), self.watched) if arguments else self.watched
        if not outputs:
            return False
        after = runner.return_address(here)
        call = (runner.thread_of(here), after)
        self.mapped_sizes[call] = arguments.mapped_size(described) if arguments else None
        if after not in self.breakpoints:
            self.breakpoints[after] = runner.add_callback(after, functools.partial(self.call_ends, after))
        if not self.has_changed():
            self.running[call] = outputs
            return False

        def begin() -> None:
            # What changed before the call is not the kernel's doing.
            self.attribute([])
            self.running[call] = outputs

        runner.deferred.append(begin)
        return True

    def call_ends(self, pc: int, here: NativeFrame) -> bool:
        thread = self.runner.thread_of(here)
        if (thread, pc) not in self.running or not self.has_changed():
            self.running.pop((thread, pc), None)
            return False
        size, convention = self.mapped_sizes[thread, pc], convention_of(self.runner.arch, "linux", "")
        if size is not None and convention:
            start = self.runner.get_register(here, convention[2])
            self.running[thread, pc] = [(start, start + size)]

        def end() -> None:
            covered = self.running.pop((thread, pc), [])
            self.attribute([Writer(thread, "kernel", pc, None, covered)] if self.knows_arguments else [])

        self.runner.deferred.append(end)
        return True

    def give_up(self) -> None:
        self.gave_up = True
        self.running.clear()
        while self.breakpoints:
            self.runner.remove_callback(self.breakpoints.popitem()[1])
