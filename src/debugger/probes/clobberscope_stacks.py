"""The call stacks that writes come from. Each is kept once, and has a number."""
import itertools
from typing import Dict, List, Tuple

import clobberscope_protocol as wire
from clobberscope_run import Runner
from clobberscope_writers import Writer

MAX_STACKS = 5000
STACK_DEPTH = 12
# Once a store has had the same stack so many times with one stack pointer, it is no longer unwound.
MAX_UNWINDS = 200


def stack_entry(frame: wire.CapturedFrame) -> wire.StackEntry:
    if "file" not in frame:
        return {"function": frame["function"]}
    return {"function": frame["function"], "file": frame["file"], "line": frame["line"]}


class WriteStacks:
    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.numbers: Dict[Tuple[int, ...], int] = {}
        self.entries: List[List[wire.StackEntry]] = []
        # For each stack, how many more of its writes pause the program so that TypeScript can analyse them.
        self.pauses_left: List[int] = []
        self.unwound: Dict[Tuple[int, int], Tuple[int, int]] = {}

    def move_pc_to_store(self, writer: Writer) -> None:
        """A trap comes after the store, where the pc may already be in another line, block or inlined function."""
        runner = self.runner
        thread, by, pc, store = writer.thread, writer.by, writer.pc, writer.instruction
        if thread in runner.moved_pcs:
            return
        if store is not None:
            runner.move_pc(thread, store + 1)
            return
        before = runner.op_precedingInstruction(address=hex(pc))
        if by == "kernel" or (before and not before["text"].startswith(("push", "call", "ret", "nop", "jmp"))
                              and not before["following"].startswith("rep") and "!" not in before["text"]):
            runner.move_pc(thread, pc - 1)

    def stack_of(self, writer: Writer) -> int:
        runner, thread = self.runner, writer.thread
        place = (writer.instruction or writer.pc, runner.get_register(runner.top_frame(thread), "sp"))
        number, times = self.unwound.get(place, (0, 0))
        if times >= MAX_UNWINDS and self.pauses_left[number] <= 0:
            return number
        self.move_pc_to_store(writer)
        key = tuple(runner.frame_pcs(runner.top_frame(thread), STACK_DEPTH if len(self.entries) < MAX_STACKS else 1))
        if key not in self.numbers:
            self.numbers[key] = len(self.entries)
            frames = runner.walk_frames(thread, 0)
            self.entries.append([stack_entry(it.frame) for it in itertools.islice(frames, STACK_DEPTH)])
            frames.close()
            self.pauses_left.append(1)
        if len(self.unwound) < MAX_STACKS or place in self.unwound:
            self.unwound[place] = (self.numbers[key], times + 1 if self.numbers[key] == number else 1)
        return self.numbers[key]
