"""The call stacks that writes come from. Each is kept once, and has a number."""
import itertools
from typing import Dict, List, Tuple

from clobberscope_core import Json
from clobberscope_run import Runner
from clobberscope_writers import Writer

MOST_SITES = 5000
STACK_DEPTH = 12
# A site's stack is unwound so many times at one depth, and after that taken to be the same.
MOST_UNWINDS = 200
STACK_KEYS = ("function", "file", "line")


class WriteSites:
    def __init__(self, runner: Runner) -> None:
        self.runner = runner
        self.sites: Dict[Tuple[int, ...], int] = {}
        self.stacks: List[List[Json]] = []
        # How many more of each site's writes are to be judged.
        self.pauses_left: List[int] = []
        self.unwound: Dict[Tuple[int, int], Tuple[int, int]] = {}

    def stand_on_store(self, writer: Writer) -> None:
        """The stop comes after the store, when its line, block and inlined function may be over."""
        runner = self.runner
        thread, by, pc, store = writer.thread, writer.by, writer.pc, writer.instruction
        if thread in runner.moved_pcs:
            return
        if store is not None:
            runner.move_pc(thread, store + 1)
            return
        before = runner.instruction_before(pc)
        if by == "kernel" or (before and not before["text"].startswith(("push", "call", "ret", "nop", "jmp"))
                              and not before["following"].startswith("rep") and "!" not in before["text"]):
            runner.move_pc(thread, pc - 1)

    def site_of(self, writer: Writer) -> int:
        runner, thread = self.runner, writer.thread
        place = (writer.instruction or writer.pc, runner.get_register(runner.top_frame(thread), "sp"))
        site, times = self.unwound.get(place, (0, 0))
        if times >= MOST_UNWINDS and self.pauses_left[site] <= 0:
            return site
        self.stand_on_store(writer)
        key = tuple(runner.frame_pcs(runner.top_frame(thread), STACK_DEPTH if len(self.stacks) < MOST_SITES else 1))
        if key not in self.sites:
            self.sites[key] = len(self.stacks)
            frames = runner.walk_frames(thread, 0)
            self.stacks.append([{name: frame[name] for name in STACK_KEYS if name in frame}
                                for frame, _ in itertools.islice(frames, STACK_DEPTH)])
            frames.close()
            self.pauses_left.append(1)
        if len(self.unwound) < MOST_SITES or place in self.unwound:
            self.unwound[place] = (self.sites[key], times + 1 if self.sites[key] == site else 1)
        return self.sites[key]
