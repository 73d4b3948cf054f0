"""Finds heap blocks: by walking glibc's chunk headers, and by breakpoints on the allocator's functions."""
import collections
import itertools
import re
import struct
import time
from typing import Any, Dict, Iterator, List, Optional, Sequence, Tuple

import clobberscope_protocol as wire
from clobberscope_core import PAGE, Convention, Probe

HUGE_PAGE = 2 << 20
MAX_HEAP_BYTES = 32 << 20
MAX_CHUNKS = 200000
MAX_FOUND = 8


class HeapProbe(Probe):
    def __init__(self) -> None:
        super().__init__()
        self.requested_sizes: Dict[int, int] = {}
        self.reads_headers = True
        self.allocator_breakpoints: Dict[int, Any] = {}
        self.convention: Optional[Convention] = None
        self.allocations = AllocationLog(self)
        self.heap_key: Any = None
        self.heap: Optional[Tuple[int, int]] = None
        self.break_key: Any = None
        self.break_address: Optional[int] = None

    def heap_range(self) -> Optional[Tuple[int, int]]:
        raise NotImplementedError

    def forget_program(self) -> None:
        super().forget_program()
        self.requested_sizes.clear()

    def allocator_entries(self) -> List[Tuple[str, int]]:
        """The allocator's functions, whoever defines them. Only glibc's own has headers that can be read."""
        found = [(name, self.symbol_address(name)) for name in AllocationLog.FUNCTIONS]
        entries = {name: address for name, address in found if address}
        self.reads_headers = self.libc == "glibc" and entries.get("malloc") == self.symbol_address("__libc_malloc")
        if self.reads_headers:
            found = [(name, self.symbol_address("__libc_" + name)) for name in AllocationLog.FUNCTIONS]
        elif not ("malloc" in entries and "free" in entries and self.is_hosted):
            return []
        return [(name, address) for name, address in found if address]

    def break_in_allocator(self, log: "AllocationLog", name: str, address: int, convention: Convention) -> None:
        raise NotImplementedError

    def observe_allocator(self, convention: Optional[Convention], allocations: int) -> None:
        self.convention = convention
        self.op_observeAllocations(allocations)

    def op_observeAllocations(self, allocations: int) -> None:
        self.allocations.allow(allocations)
        self.events.discard("allocations")
        if self.allocator_breakpoints:
            return
        entries = self.allocator_entries()
        if self.convention is None or not entries:
            self.events.add("no-allocator")
            return
        for name, address in entries:
            self.break_in_allocator(self.allocations, name, address, self.convention)

    def forget_observations(self) -> None:
        self.requested_sizes.clear()
        self.allocations.pending.clear()
        self.events.clear()

    def op_events(self) -> List[wire.ProbeEvent]:
        # A remote target or an emulator may not say where the heap is, and then no header can be found.
        if "allocations" in self.events and self.reads_headers and self.heap_bounds() is None:
            self.events.add("heap-lost")
        events, self.events = sorted(self.events), set()
        return events

    def heap_bounds(self) -> Optional[Tuple[int, int]]:
        """Cached until the program break moves, since listing the mappings is slow."""
        process = (self.op_processId(), self.module_count())
        if process != self.break_key:
            self.break_key, self.break_address = process, self.symbol_address("__curbrk")
        program_break = self.read(self.break_address, self.pointer_size) if self.break_address else None
        if program_break is None or (process, program_break) != self.heap_key:
            self.heap_key, self.heap = (process, program_break), self.find_heap()
        return self.heap

    def find_heap(self) -> Optional[Tuple[int, int]]:
        """Without address randomisation, some kernels list the end of the program's .bss as part of the heap."""
        heap, end = self.heap_range(), self.symbol_address("_end")
        if heap and end and heap[0] < end < heap[1]:
            return -(-end // PAGE) * PAGE, heap[1]
        return heap

    def chunks(self, heap: Tuple[int, int], until: int) -> Iterator[Tuple[int, int]]:
        """The start and size of each of glibc's blocks, up to one whose size makes no sense or that fills the heap."""
        word = self.pointer_size
        unpack = struct.Struct((">" if self.big_endian else "<") + ("Q" if word == 8 else "I")).unpack_from
        data = self.read_heap(heap[0], min(heap[1], until + PAGE) - heap[0]) or b""
        offset = (-2 * word) % 16
        for _ in range(MAX_CHUNKS):
            if offset + 2 * word > len(data):
                return
            # Of the size's three flag bits, a chunk of the main heap can have only PREV_INUSE.
            size = unpack(data, offset + word)[0] & ~1
            yield heap[0] + offset + 2 * word, size
            if size < 4 * word or size % 16 or heap[0] + offset + size >= heap[1]:
                return
            offset += size

    def heap_block(self, address: int) -> Optional[wire.HeapBlock]:
        """The block around an address. Headers are trusted only when reached from a known start."""
        word = self.pointer_size
        for start, requested in self.requested_sizes.items():
            if start <= address < start + max(requested, 1):
                if not self.reads_headers:
                    return {"address": hex(start), "usable": requested, "requested": requested, "headerless": True}
                return {"address": hex(start), "usable": self.usable_size(start, requested), "requested": requested}
        heap = self.heap_bounds() if self.libc == "glibc" else None
        if heap is None or not heap[0] <= address < min(heap[1], heap[0] + MAX_HEAP_BYTES):
            return None
        for start, size in self.chunks(heap, address):
            if size < 4 * word or size % 16 or start > address or start - 2 * word + size >= heap[1]:
                return None
            if address < start + size - word:
                block: wire.HeapBlock = {"address": hex(start), "usable": size - word}
                if start in self.requested_sizes:
                    block["requested"] = self.requested_sizes[start]
                return block
        return None

    def usable_size(self, start: int, requested: int) -> int:
        """The size in a block's header. If glibc would not have given that, it was overwritten, and the least is taken."""
        word = self.pointer_size
        size = self.word_at(self.read_heap(start - word, word) or b"")
        is_mapped = size & 2
        usable = (size & ~7) - (2 * word if is_mapped else word)
        least = max(4 * word, (requested + word + 15) & ~15) - word
        # An mmapped block ends on a page boundary. Any other exceeds the request by less than the smallest chunk.
        fits = (start + usable) % PAGE < 16 and usable - requested < HUGE_PAGE if is_mapped else usable < least + 4 * word
        return usable if fits and usable >= requested else least

    def op_lastHeaders(self) -> List[str]:
        """Walks the heap's chunk headers. If a bad one ends the walk early, gives its address and the two before it."""
        heap = self.heap_bounds()
        last = list(collections.deque(self.chunks(heap, heap[1]), 3)) if heap and heap[1] - heap[0] <= MAX_HEAP_BYTES else []
        if not heap or not last or last[-1][0] - 2 * self.pointer_size + last[-1][1] == heap[1]:
            return []
        return [hex(start - self.pointer_size) for start, _ in reversed(last)]

    def op_search(self, value: str, ranges: Sequence[wire.Range]) -> List[str]:
        wanted = int(value, 16).to_bytes(self.pointer_size, "big" if self.big_endian else "little")
        found: List[int] = []
        for start, size in ((int(it["address"], 16), it["size"]) for it in ranges if it["size"] <= MAX_HEAP_BYTES):
            offsets = (match.start() for match in re.finditer(re.escape(wanted), self.read(start, size) or b""))
            found += itertools.islice((start + it for it in offsets if it % self.pointer_size == 0), MAX_FOUND)
        return [hex(address) for address in found[:MAX_FOUND]]


class AllocationLog:
    """Notes the size that each live block was asked for, until its budget of calls or of time is spent."""

    FUNCTIONS = ("malloc", "calloc", "realloc", "free", "free_sized", "sdallocx", "malloc_zone_free")
    MAX_SECONDS = 0.4
    # So many calls are recorded however long they take, so that a small program's result does not depend on timing.
    MIN_CALLS = 100
    # A longer pause between two calls is the program's own time, not the debugger's.
    MAX_HIT_SECONDS = 0.2

    def __init__(self, probe: HeapProbe) -> None:
        self.probe = probe
        self.pending: Dict[int, List[Tuple[int, int]]] = {}
        self.allow(0)

    def allow(self, calls: int) -> None:
        self.budget = calls
        self.seconds = 0.0
        self.calls = 0

    def entered(self, function: str, thread: int, first: int, second: int, return_address: int) -> bool:
        """Notes a call of the allocator. Returns whether the caller must report its result to `returned`."""
        now = time.monotonic()
        if now - self.probe.last_activity < self.MAX_HIT_SECONDS:
            self.seconds += now - self.probe.last_activity
        self.probe.last_activity = now
        self.calls += 1
        self.budget = self.budget - 1 if self.seconds < self.MAX_SECONDS or self.calls <= self.MIN_CALLS else -1
        if self.budget < 0:
            # A block may now be freed and handed out again unseen.
            self.probe.requested_sizes.clear()
            self.pending.clear()
            self.probe.events.add("allocations")
            if not self.probe.reads_headers:
                self.probe.events.add("heap-lost")
            return False
        if function not in ("malloc", "calloc"):
            self.probe.requested_sizes.pop(second if function == "malloc_zone_free" else first, None)
        size = {"malloc": first, "calloc": first * second, "realloc": second}.get(function)
        if size is None:
            return False
        self.pending.setdefault(thread, []).append((return_address, size))
        return True

    def returned(self, thread: int, pc: int, result: int) -> None:
        pending = self.pending.get(thread, [])
        while pending and pending[-1][0] == pc:
            size = pending.pop()[1]
            if result:
                self.probe.requested_sizes[result] = size
