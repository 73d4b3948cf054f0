"""Records the writes to one object, the subject, during a private run. TypeScript decides what they mean."""
import collections
import itertools
import re
import struct
from typing import Any, Deque, Dict, List, Optional, Set

import clobberscope_protocol as wire
from clobberscope_run import NativeFrame, Report, Runner, Trap
from clobberscope_stacks import STACK_DEPTH, WriteStacks
from clobberscope_system_calls import SystemCallWatch
from clobberscope_writers import Span, StoreLock, Writer, hardware_writer, overlapping

MAX_KEPT_WRITES = 1000
WHOLE_BYTES = 256
MAX_EAGER_FRAMES = 20
MAX_HEAD_HITS = 4000
HEAD_BYTES = 16
# The program pauses at up to this many stores that change nothing, to learn which bytes of a local have been written.
MAX_IDLE_STOPS = 50
# A wider store may be a masked one, which leaves some of its bytes alone.
MAX_PLAIN_STORE = 16


class Watched:
    """A range with the bytes that it last held. Memory that is not mapped yet will be zero."""

    def __init__(self, runner: Runner, address: int, size: int) -> None:
        self.runner, self.address, self.size = runner, address, size
        self.content = self.now() or bytes(size)
        self.span = (address, address + size)
        self.hits = 0

    def now(self) -> Optional[bytes]:
        return self.runner.read(self.address, self.size)

    def update(self) -> Optional[bytes]:
        """Returns the old bytes if they have changed."""
        old, self.content = self.content, self.now() or self.content
        return old if old != self.content else None

    def bits_of(self, spans: List[Span]) -> int:
        """A mask over the content, taken as one little-endian number."""
        bits = 0
        for start, end in overlapping(spans, [self.span]):
            bits |= (1 << 8 * min(end - self.address, self.size)) - (1 << 8 * max(start - self.address, 0))
        return bits


def merged(base: bytes, other: bytes, bits: int) -> bytes:
    """`base`, with the masked bits taken from `other`."""
    return (int.from_bytes(base, "little") & ~bits | int.from_bytes(other, "little") & bits).to_bytes(len(base), "little")


class Recorder:
    def __init__(self, runner: Runner, plan: wire.RecordPlan) -> None:
        self.runner, self.plan = runner, plan
        self.mask = int.from_bytes(bytes.fromhex(plan["mask"]), "little") if plan.get("mask") is not None else -1
        self.subject: Optional[Watched] = None
        # The subject, and what it keeps on the heap if it is a string or a vector.
        self.parts: List[Watched] = []
        self.watched: List[Span] = []
        self.lock = StoreLock(runner, int(plan["lock"], 16)) if plan.get("lock") is not None else None
        self.unfinished: Dict[int, List[Span]] = {}
        # The first bytes of the subject's heap block, and after a free the pointer that may dangle.
        self.head: Optional[Watched] = None
        self.pointer: Optional[Watched] = None
        self.stacks = WriteStacks(runner)
        self.judging = plan.get("serials") is None
        self.gaps: Set[wire.RecordingGapsItem] = set()
        self.system_calls = SystemCallWatch(runner, plan, self.has_changed, self.attribute)
        # For a local: the hits of its creation point so far, the last for each frame address, and the one being watched.
        self.births = 0
        self.births_by_top: Dict[int, int] = {}
        self.born = 0
        self.lifetime_breakpoints: List[Any] = []
        self.forget()
        runner.on_traps, runner.watched_bytes_changed = self.trapped, self.is_hit_wanted
        if plan.get("birth") is not None:
            self.creation_point = runner.add_callback(int(plan["birth"]["creationPoint"], 16), self.at_creation_point)
        else:
            self.arm(int(plan["address"], 16))

    def forget(self) -> None:
        self.writes: Deque[wire.RecordedWrite] = collections.deque(maxlen=MAX_KEPT_WRITES)
        self.count = 0
        self.initial = b""
        self.frees: Deque[wire.RecordingFreesItem] = collections.deque(maxlen=8)
        self.pointer_at_free: Optional[bytes] = None
        self.pointer_accesses: Set[str] = set()
        # For a local: the number of writes before its bytes were allocated, and whether each has been written since.
        self.allocated = 0
        self.written = bytearray(self.plan["size"] if self.plan.get("birth") is not None else 0)
        self.idle_stops = 0

    def at_creation_point(self, here: NativeFrame) -> bool:
        """Runs at the call that makes the subject's frame. If the plan names no pass, the first few are all watched."""
        self.births += 1
        wanted = self.plan["birth"].get("pass")
        if wanted is None or wanted == self.births:
            self.births_by_top[self.runner.frame_tops(here, 1)[0]] = self.births
        if wanted != self.births and (wanted is not None or self.births > MAX_EAGER_FRAMES + 1):
            return False
        thread = self.runner.thread_of(here)
        self.runner.deferred.append(lambda: self.await_entry(thread))
        return True

    def await_entry(self, thread: int) -> None:
        self.disarm()
        self.born = 0
        birth = self.plan["birth"]
        if birth.get("pass") is not None:
            self.runner.remove_callback(self.creation_point)
        elif self.births > MAX_EAGER_FRAMES:
            return

        def entered(here: NativeFrame) -> bool:
            if self.runner.thread_of(here) != thread:
                return False
            self.runner.deferred.append(lambda: self.watch_new_frame(thread))
            return True

        if birth["entry"] == birth["creationPoint"]:
            self.watch_new_frame(thread)
        else:
            self.lifetime_breakpoints.append(self.runner.add_callback(int(birth["entry"], 16), entered))

    def watch_new_frame(self, thread: int) -> None:
        runner = self.runner
        here = runner.top_frame(thread)
        tops, pcs = runner.frame_tops(here, STACK_DEPTH), runner.frame_pcs(here, STACK_DEPTH)
        self.disarm()
        self.born = self.births
        self.arm(tops[0] + self.plan["birth"]["offset"])

        def returned(there: NativeFrame) -> bool:
            if runner.thread_of(there) != thread or runner.get_register(there, "sp") < tops[0]:
                return False
            runner.deferred.append(self.disarm)
            return True

        # Inlined frames share their top with the function that holds them.
        self.lifetime_breakpoints += [runner.add_callback(pc, returned) for top, pc in zip(tops, pcs) if top != tops[0]][:1]
        self.follow_stack_pointer(thread, tops[0])

    def follow_stack_pointer(self, thread: int, top: int) -> None:
        """A variable-length array or a block from alloca begins its life when the stack pointer moves past it."""
        runner, is_dynamic = self.runner, False

        def before_move(here: NativeFrame) -> bool:
            nonlocal is_dynamic
            if not self.subject or runner.thread_of(here) != thread:
                return False
            if runner.get_register(here, "sp") > self.subject.address:
                is_dynamic = True
                self.subject.update()
                self.allocated, self.written, self.idle_stops = self.count, bytearray(self.subject.size), 0
            elif not is_dynamic and runner.frame_tops(here, 1)[0] == top:
                runner.deferred.append(stop_following)
                return True
            return False

        def stop_following() -> None:
            for breakpoint in (it for it in at_moves if it in self.lifetime_breakpoints):
                self.lifetime_breakpoints.remove(breakpoint)
                runner.remove_callback(breakpoint)

        at_moves = [runner.add_callback(int(it, 16), before_move) for it in self.plan["birth"]["stackMoves"]]
        self.lifetime_breakpoints += at_moves

    def arm(self, address: int) -> None:
        self.forget()
        self.subject = Watched(self.runner, address, self.plan["size"])
        self.initial = self.subject.content
        self.parts = [self.subject]
        if self.plan.get("contents") is not None:
            self.parts.append(Watched(self.runner, int(self.plan["contents"]["address"], 16), self.plan["contents"]["size"]))
        if self.plan.get("head") is not None:
            self.head = Watched(self.runner, address + self.plan["head"], HEAD_BYTES)
        self.apply_watches()

    def disarm(self) -> None:
        while self.lifetime_breakpoints:
            self.runner.remove_callback(self.lifetime_breakpoints.pop())
        if self.subject:
            self.subject = self.head = self.pointer = None
            self.parts = []
            self.apply_watches()

    def apply_watches(self) -> None:
        word = self.runner.pointer_size
        self.system_calls.watch([it.span for it in self.parts])
        if self.plan.get("table") is not None:
            self.watched = [it.span for it in (*self.parts, self.head, self.pointer) if it]
            table = b"".join(struct.pack("<QQ", *it) for it in self.watched + [(0, 0)])
            self.runner.write(int(self.plan["table"], 16), table)
            return
        words = [(self.pointer.address, word, True)] if self.pointer else []
        words += [(self.address_of(offset), size, False) for offset, size in self.plan["words"] if self.parts]
        if self.head:
            head = self.head.address
            # A debugger keeps one watchpoint for an address, so words inside the block's first two get none of their own.
            words = [it for it in words if not head <= it[0] < head + 2 * word]
            words += [(head, word, False), (head + word, word, False)]
        self.watched = [(address, address + size) for address, size, _ in words]
        self.runner.set_hardware_watches(words)

    def address_of(self, offset: int) -> int:
        """An offset past the subject's end counts into its heap contents."""
        subject = self.parts[0]
        return subject.address + offset if offset < subject.size else self.parts[1].address + offset - subject.size

    def has_changed(self) -> bool:
        return bool(self.pointer) or any(it.now() not in (None, it.content) for it in (*self.parts, self.head) if it)

    def is_hit_wanted(self) -> bool:
        if self.has_changed():
            return True
        self.idle_stops += 1
        return self.idle_stops <= MAX_IDLE_STOPS and 0 in self.written

    def note_written(self, spans: List[Span]) -> None:
        address = self.subject.address if self.subject else 0
        for start, end in overlapping(spans, [(address, address + len(self.written))]):
            start, end = max(start - address, 0), min(end - address, len(self.written))
            self.written[start:end] = b"\1" * (end - start)

    def trapped(self, traps: List[Trap]) -> None:
        lock = self.lock
        found = [lock.take_writer(it) if lock else hardware_writer(self.runner, it, self.watched) for it in traps]
        # All the passes of a repeated instruction are one write.
        for writer in filter(None, found):
            self.unfinished[writer.thread] = (writer.covered or []) if writer.continues else []
        writers = [it for it in found if it and not it.continues]
        count = self.count
        self.attribute(writers)
        for writer in writers:
            self.note_written([(start, end) for start, end in writer.covered or [] if end - start <= MAX_PLAIN_STORE])
            if self.pointer and (self.pointer.update() is not None or self.may_touch(writer, self.pointer, count)):
                self.note_pointer_access(writer)
            if self.head and (not writer.covered or overlapping(writer.covered, [self.head.span])) and self.head.update():
                self.note_head_write(writer)
            if self.head and self.count == count:
                self.count_head_hit(self.head)

    def may_touch(self, writer: Writer, part: Watched, count_before: int) -> bool:
        """An access that could not be decoded is taken to touch `part` unless it changed the subject."""
        return bool(overlapping(writer.covered, [part.span])) if writer.covered else self.count == count_before

    def attribute(self, writers: List[Writer]) -> None:
        """Gives each changed byte to the writers that covered it. Every thread must be paused."""
        for part in self.parts:
            now = part.now()
            if now is None or now == part.content:
                continue
            claims = [(it, part.bits_of(it.covered)) for it in writers if it.covered is not None]
            claimed = part.bits_of([span for it in writers for span in it.covered or []])
            # Bytes of a store or a system call that is still under way are attributed when it ends.
            under_way = itertools.chain(*self.system_calls.running.values(), *self.unfinished.values())
            pending = part.bits_of(list(under_way))
            stored = part.bits_of([self.lock.holder()[1]]) if self.lock else 0
            undecoded = [it for it in writers if it.covered is None]
            if len(undecoded) == 1:
                claims.append((undecoded[0], part.bits_of(self.watched) & ~claimed))
                claimed |= claims[-1][1]
            old, part.content = part.content, merged(now, part.content, claimed | pending | stored)
            self.add_write(part, old, "unseen")
            before = part.content
            for writer, bits in claims:
                bits &= ~stored if writer.by == "kernel" else -1
                old, part.content = merged(part.content, before, bits), merged(part.content, now, bits)
                write = self.add_write(part, old, writer.by)
                if write:
                    write["thread"] = writer.thread
                    if any(bits & others for other, others in claims if other is not writer):
                        write["simultaneous"] = True
                    self.report_write(write, writer, part, old)

    def add_write(self, part: Watched, old: bytes, by: wire.RecordedWriteBy) -> Optional[wire.RecordedWrite]:
        new = part.content
        changed = (int.from_bytes(old, "little") ^ int.from_bytes(new, "little")) & self.mask
        if not changed:
            return None
        first, last = ((changed & -changed).bit_length() - 1) // 8, (changed.bit_length() - 1) // 8
        start, end = (0, len(old)) if len(old) <= WHOLE_BYTES else (first & ~15, min(last + 16, first + WHOLE_BYTES))
        self.count += 1
        write: wire.RecordedWrite = {"serial": self.count, "by": by, "offset": start,
                                     "before": old[start:end].hex(), "after": new[start:end].hex()}
        if part is not self.subject:
            write["inContents"] = True
        else:
            self.note_written([(part.address + first, part.address + last + 1)])
        self.writes.append(write)
        return write

    def report_write(self, write: wire.RecordedWrite, writer: Writer, part: Watched, old: bytes) -> None:
        stack = write["stack"] = self.stacks.stack_of(writer)
        if not (self.judging and self.stacks.pauses_left[stack] > 0 or write["serial"] in self.plan.get("serials", ())):
            return
        self.stacks.pauses_left[stack] -= 1
        self.stacks.move_pc_to_store(writer)
        event: wire.WriteEvent = {"kind": "write", "thread": writer.thread, "write": write, "birth": self.born,
                                  "address": hex(part.address), "subjectAddress": hex(self.parts[0].address)}
        for start, end in writer.covered or []:
            if writer.by == "program" and end - start <= MAX_PLAIN_STORE:
                event["store"] = {"address": hex(start), "size": end - start}
        self.runner.reports.append(Report(event, (part.address, old)))

    def count_head_hit(self, head: Watched) -> None:
        head.hits += 1
        if head.hits > MAX_HEAD_HITS:
            self.gaps.add("frees")
            self.head = self.pointer = self.pointer_at_free = None
            self.apply_watches()

    def note_head_write(self, writer: Writer) -> None:
        """Detects a free: an allocator links a freed block into its lists through the block's first bytes."""
        stack = self.stacks.stack_of(writer)
        if not any(frame["function"] in self.plan["releasers"] for frame in self.stacks.entries[stack]):
            return
        self.frees.append({"stack": stack, "after": self.count})
        if self.plan.get("pointer") is not None:
            self.pointer = Watched(self.runner, int(self.plan["pointer"], 16), self.runner.pointer_size)
            self.pointer_at_free = self.pointer.content
            self.pointer_accesses.clear()
            self.apply_watches()

    def note_pointer_access(self, writer: Writer) -> None:
        if self.head and self.head.now() != self.head.content:
            return
        before = self.runner.op_precedingInstruction(address=hex(writer.pc)) if writer.instruction is None else None
        self.pointer_accesses.add(before["text"] if before else "")

    def describe(self) -> wire.Recording:
        self.system_calls.running.clear()
        self.unfinished.clear()
        self.attribute([])
        if self.system_calls.gave_up:
            self.gaps.add("system calls")
        return {
            "address": hex(self.subject.address) if self.subject else None,
            "birth": self.born, "births": [(hex(top), number) for top, number in self.births_by_top.items()],
            "initial": self.initial[:WHOLE_BYTES].hex(), "count": self.count, "writes": list(self.writes),
            "allocated": self.allocated, "unwritten": [it.span() for it in re.finditer(b"\0+", self.written)],
            "stacks": self.stacks.entries, "frees": list(self.frees),
            "gaps": sorted(self.gaps),
            "pointerAtFree": self.pointer_at_free.hex() if self.pointer_at_free else None,
            "pointerAccesses": sorted(self.pointer_accesses),
        }


class Recording(Runner):
    """The handlers of the requests that start, tune and read a recording."""

    def op_record(self, plan: wire.RecordPlan) -> None:
        self.recorder = Recorder(self, plan)

    def op_judgeMore(self, stack: int, passes: int, others: bool) -> None:
        self.recorder.stacks.pauses_left[stack] = passes
        self.recorder.judging = self.recorder.judging and others

    def op_recording(self) -> wire.Recording:
        return self.recorder.describe()
