"""Keeps the history of one object's bytes during a private run. What a write means is decided elsewhere."""
import collections
import itertools
import struct
from typing import Any, Deque, Dict, List, Optional, Set, Tuple

from clobberscope_core import Json
from clobberscope_run import Here, Runner

MOST_KEPT_WRITES = 1000
MOST_SITES = 5000
STACK_DEPTH = 12
WHOLE_BYTES = 256
# A site's stack is unwound so many times at one depth, and after that taken to be the same.
MOST_UNWINDS = 200
MOST_EAGER_BIRTHS = 20
MOST_SIDE_HITS = 4000
MOST_SYSTEM_CALLS = 3000
HEAD_BYTES = 16
STACK_KEYS = ("function", "file", "line")


class Watched:
    """A range with the bytes that it last held. Memory that is not mapped yet will be zero."""

    def __init__(self, runner: Runner, address: int, size: int) -> None:
        self.runner, self.address, self.size = runner, address, size
        self.content = self.now() or bytes(size)
        self.hits = 0

    def now(self) -> Optional[bytes]:
        return self.runner.read(self.address, self.size)

    def update(self) -> Optional[bytes]:
        """Returns the old bytes if they have changed."""
        old, self.content = self.content, self.now() or self.content
        return old if old != self.content else None


class Recorder:
    def __init__(self, runner: Runner, plan: Json) -> None:
        self.runner, self.plan = runner, plan
        self.mask = int.from_bytes(bytes.fromhex(plan["mask"]), "little") if "mask" in plan else -1
        self.subject: Optional[Watched] = None
        self.head: Optional[Watched] = None
        self.pointer: Optional[Watched] = None
        self.sites: Dict[Tuple[int, ...], int] = {}
        self.stacks: List[List[Json]] = []
        self.pauses_left: List[int] = []
        self.unwound: Dict[Tuple[int, int], Tuple[int, int]] = {}
        self.judging = "serials" not in plan
        self.gaps: Set[str] = set()
        self.system_taps: Dict[int, Any] = {}
        self.system_calls = 0
        self.calling: Dict[int, int] = {}
        self.births = 0
        self.births_by_top: Dict[int, int] = {}
        self.born = 0
        self.life_taps: List[Any] = []
        self.forget()
        runner.on_watch = self.hit
        if "birth" in plan:
            self.gate = runner.add_tap(int(plan["birth"]["gate"], 16), self.at_gate)
        else:
            self.arm(int(plan["address"], 16))

    def forget(self) -> None:
        self.writes: Deque[Json] = collections.deque(maxlen=MOST_KEPT_WRITES)
        self.count = 0
        self.initial = b""
        self.allocator: Deque[Json] = collections.deque(maxlen=8)
        self.pointer_at_free: Optional[bytes] = None
        self.pointer_accesses: Set[str] = set()

    def at_gate(self, here: Here) -> bool:
        """The call that makes the subject's frame. Until it is known which, the first few are each watched."""
        self.births += 1
        wanted = self.plan["birth"].get("pass")
        if wanted is None or wanted == self.births:
            self.births_by_top[self.runner.frame_tops(here, 1)[0]] = self.births
        if wanted != self.births and (wanted is not None or self.births > MOST_EAGER_BIRTHS + 1):
            return False
        thread = self.runner.thread_of(here)
        self.runner.deferred.append(lambda: self.await_entry(thread))
        return True

    def await_entry(self, thread: int) -> None:
        self.disarm()
        self.born = 0
        birth = self.plan["birth"]
        if "pass" in birth:
            self.runner.remove_tap(self.gate)
        elif self.births > MOST_EAGER_BIRTHS:
            return

        def entered(here: Here) -> bool:
            if self.runner.thread_of(here) != thread:
                return False
            self.runner.deferred.append(lambda: self.begin_life(thread))
            return True

        if birth["entry"] == birth["gate"]:
            self.begin_life(thread)
        else:
            self.life_taps.append(self.runner.add_tap(int(birth["entry"], 16), entered))

    def begin_life(self, thread: int) -> None:
        runner = self.runner
        here = runner.top_frame(thread)
        tops, pcs = runner.frame_tops(here, STACK_DEPTH), runner.frame_pcs(here, STACK_DEPTH)
        self.disarm()
        self.born = self.births
        self.arm(tops[0] + self.plan["birth"]["offset"])

        def returned(there: Here) -> bool:
            if runner.thread_of(there) != thread or runner.get_register(there, "sp") < tops[0]:
                return False
            runner.deferred.append(self.disarm)
            return True

        # Inlined frames share their top with the function that holds them.
        self.life_taps += [runner.add_tap(pc, returned) for top, pc in zip(tops, pcs) if top != tops[0]][:1]

    def arm(self, address: int) -> None:
        self.forget()
        self.subject = Watched(self.runner, address, self.plan["size"])
        self.initial = self.subject.content
        if "head" in self.plan:
            self.head = Watched(self.runner, address + self.plan["head"], HEAD_BYTES)
        if not self.system_taps and "system calls" not in self.gaps:
            for entry in filter(None, map(self.runner.symbol_address, self.plan["systemCalls"])):
                if entry not in self.system_taps:
                    self.system_taps[entry] = self.runner.add_tap(entry, self.system_call_begins)
        self.apply_watches()

    def disarm(self) -> None:
        while self.life_taps:
            self.runner.remove_tap(self.life_taps.pop())
        if self.subject:
            self.subject = self.head = self.pointer = None
            self.apply_watches()

    def apply_watches(self) -> None:
        subject, word = self.subject, self.runner.pointer_size
        if "table" in self.plan:
            ranges = [(it.address, it.address + it.size) for it in (subject, self.head, self.pointer) if it]
            self.runner.write(int(self.plan["table"], 16), b"".join(struct.pack("<QQ", *it) for it in ranges + [(0, 0)]))
            return
        words = [(self.pointer.address, word, True)] if self.pointer else []
        words += [(subject.address + offset, size, False) for offset, size in self.plan["words"]] if subject else []
        if self.head:
            head = self.head.address
            # A debugger keeps one watchpoint for an address, and the head's words cover what lies in them.
            words = [it for it in words if not head <= it[0] < head + 2 * word]
            words += [(head, word, False), (head + word, word, False)]
        self.runner.set_hardware_watches(words)

    def system_call_begins(self, here: Here) -> bool:
        self.system_calls += 1
        if self.system_calls > MOST_SYSTEM_CALLS and not self.plan.get("thorough"):
            self.runner.deferred.append(self.give_up_system_calls)
            return True
        if self.subject:
            self.note_unseen()
            after = self.calling[self.runner.thread_of(here)] = self.runner.return_address(here)
            if after not in self.system_taps:
                self.system_taps[after] = self.runner.add_tap(after, self.system_call_ends)
        return False

    def system_call_ends(self, here: Here) -> bool:
        thread = self.runner.thread_of(here)
        if self.calling.pop(thread, None) is None or not self.subject or self.subject.now() == self.subject.content:
            return False
        self.runner.deferred.append(lambda: self.hit(thread, None, "kernel"))
        return True

    def give_up_system_calls(self) -> None:
        self.gaps.add("system calls")
        while self.system_taps:
            self.runner.remove_tap(self.system_taps.popitem()[1])

    def note_unseen(self) -> None:
        old = self.subject.update() if self.subject else None
        if old is not None:
            self.add_write(old, {"by": "unseen"})

    def add_write(self, old: bytes, write: Json) -> Optional[Json]:
        new = self.subject.content if self.subject else old
        changed = (int.from_bytes(old, "little") ^ int.from_bytes(new, "little")) & self.mask
        if not changed:
            return None
        first, last = ((changed & -changed).bit_length() - 1) // 8, (changed.bit_length() - 1) // 8
        start, end = (0, len(old)) if len(old) <= WHOLE_BYTES else (first & ~15, min(last + 16, first + WHOLE_BYTES))
        self.count += 1
        write.update(serial=self.count, offset=start, before=old[start:end].hex(), after=new[start:end].hex())
        self.writes.append(write)
        return write

    def hit(self, thread: int, store: Optional[int], by: str = "program") -> None:
        """`store` is the storing instruction, when a trampoline tells it."""
        if not self.subject:
            return
        old = self.subject.update()
        write = None if old is None else self.add_write(old, {"by": by, "thread": thread})
        if write:
            site = write["site"] = self.site_of(thread, store, by)
            if self.judging and self.pauses_left[site] > 0 or write["serial"] in self.plan.get("serials", ()):
                self.pauses_left[site] -= 1
                self.stand_on_store(thread, store, by)
                self.runner.reports.append({
                    "kind": "write", "thread": thread, "write": write, "birth": self.born,
                    "address": hex(self.subject.address), "shadow": (self.subject.address, old)})
        if self.pointer and (old is None or self.pointer.update() is not None):
            self.note_pointer_access(thread, store)
        if self.head and self.head.update() is not None:
            self.note_head_write(thread, store, by)
        if self.head and old is None:
            self.spend(self.head)

    def spend(self, side: Watched) -> None:
        side.hits += 1
        if side.hits > MOST_SIDE_HITS:
            self.gaps.add("frees")
            self.head = self.pointer = self.pointer_at_free = None
            self.apply_watches()

    def note_head_write(self, thread: int, store: Optional[int], by: str) -> None:
        """An allocator keeps its lists in the first bytes of a block that is not in use."""
        site = self.site_of(thread, store, by)
        if not any(frame["function"] in self.plan["releasers"] for frame in self.stacks[site]):
            return
        self.allocator.append({"site": site, "after": self.count})
        if "pointer" in self.plan:
            self.pointer = Watched(self.runner, int(self.plan["pointer"], 16), self.runner.pointer_size)
            self.pointer_at_free = self.pointer.content
            self.pointer_accesses.clear()
            self.apply_watches()

    def note_pointer_access(self, thread: int, store: Optional[int]) -> None:
        if self.head and self.head.now() != self.head.content:
            return
        self.runner.restore_pcs()
        pc = self.runner.get_register(self.runner.top_frame(thread), "pc")
        before = self.runner.instruction_before(pc) if store is None else None
        self.pointer_accesses.add(before["text"] if before else "")

    def stand_on_store(self, thread: int, store: Optional[int], by: str) -> None:
        """The stop comes after the store, when its line, block and inlined function may be over."""
        runner = self.runner
        if thread in runner.moved_pcs:
            return
        if store is not None:
            runner.move_pc(thread, store + 1)
            return
        pc = runner.get_register(runner.top_frame(thread), "pc")
        before = runner.instruction_before(pc)
        if by == "kernel" or (before and not before["text"].startswith(("push", "call", "ret", "nop", "jmp"))
                              and not before["following"].startswith("rep") and "!" not in before["text"]):
            runner.move_pc(thread, pc - 1)

    def site_of(self, thread: int, store: Optional[int], by: str) -> int:
        runner = self.runner
        here = runner.top_frame(thread)
        place = (store or runner.get_register(here, "pc"), runner.get_register(here, "sp"))
        site, times = self.unwound.get(place, (0, 0))
        if times >= MOST_UNWINDS and self.pauses_left[site] <= 0:
            return site
        self.stand_on_store(thread, store, by)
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

    def describe(self) -> Json:
        self.note_unseen()
        return {
            "address": hex(self.subject.address) if self.subject else None,
            "birth": self.born, "births": [[hex(top), number] for top, number in self.births_by_top.items()],
            "initial": self.initial[:WHOLE_BYTES].hex(), "count": self.count, "writes": list(self.writes),
            "stacks": self.stacks, "frees": list(self.allocator), "gaps": sorted(self.gaps),
            "pointerAtFree": self.pointer_at_free and self.pointer_at_free.hex(),
            "pointerAccesses": sorted(self.pointer_accesses),
        }


class Recording(Runner):
    """The requests that reach a recorder."""

    def op_record(self, plan: Json) -> None:
        self.recorder = Recorder(self, plan)

    def op_judgeMore(self, site: int, passes: int, others: bool) -> None:
        self.recorder.pauses_left[site] = passes
        self.recorder.judging = self.recorder.judging and others

    def op_recording(self) -> Json:
        return self.recorder.describe()
