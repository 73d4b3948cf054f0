"""Finds the pointers that lead from a container to one of its elements, without knowing the container's class."""
import bisect
import collections
from typing import Any, Dict, Iterator, List, Optional, Tuple

from clobberscope_heap import MAX_HEAP_BYTES, HeapProbe

MAX_WORDS = 1000000
MAX_NODES = 100000
# Where the allocator does not tell a node's size, its links are taken to start within this many words.
LINK_WORDS = 4
MAX_UNSIZED_WORDS = 512
LOWEST_POINTER = 0x10000


class ChainSearch:
    def __init__(self, probe: HeapProbe, target: int) -> None:
        self.probe = probe
        self.target = target
        heap = probe.heap_bounds() if probe.libc == "glibc" else None
        self.blocks = list(probe.chunks(heap, heap[1])) if heap and heap[1] - heap[0] <= MAX_HEAP_BYTES else []
        self.starts = [start for start, _ in self.blocks]

    def block_of(self, address: int) -> Optional[Tuple[int, int]]:
        """The start and the end of the heap block around an address."""
        index = bisect.bisect_right(self.starts, address) - 1
        start, size = self.blocks[index] if index >= 0 else (0, 0)
        end = start + size - self.probe.pointer_size
        return (start, end) if start <= address < end else None

    def words(self, address: int, size: Optional[int]) -> Iterator[Tuple[int, int]]:
        """The offset and value of each word of a node. One of unknown size ends where its pointers do."""
        word = self.probe.pointer_size
        if size is not None:
            data = self.probe.read(address, min(size, MAX_WORDS * word)) or b""
        else:
            segments = self.probe.read_segments(address, MAX_UNSIZED_WORDS * word)
            data = bytes.fromhex(segments[0]["bytes"]) if segments and int(segments[0]["address"], 16) == address else b""
        for offset in range(0, len(data) - word + 1, word):
            value = self.probe.word_at(data, offset)
            if value >= LOWEST_POINTER:
                yield offset, value
            elif size is None and offset >= LINK_WORDS * word:
                return

    def run(self, start: int, size: int, reach: int) -> Optional[List[int]]:
        """Searches breadth first for a pointer into the target's block, or else the nearest one below the target."""
        home = self.block_of(self.target)
        came_from: Dict[int, Optional[Tuple[int, int]]] = {start: None}
        queue: Any = collections.deque([(start, size)])
        best, budget = None, MAX_WORDS
        while queue and budget > 0 and len(came_from) < MAX_NODES:
            node, node_size = queue.popleft()
            for offset, pointer in self.words(node, node_size):
                budget -= 1
                if pointer in came_from:
                    continue
                came_from[pointer] = (node, offset)
                block = self.block_of(pointer)
                if pointer == self.target or (home and block == home):
                    return self.offsets(came_from, pointer)
                if not home and 0 < self.target - pointer <= reach and pointer > (best or 0):
                    best = pointer
                if pointer % self.probe.pointer_size == 0 and not start <= pointer < start + size:
                    queue.append((pointer, block[1] - pointer if block else None))
        return self.offsets(came_from, best) if best else None

    def offsets(self, came_from: Dict[int, Optional[Tuple[int, int]]], pointer: int) -> List[int]:
        chain, link = [self.target - pointer], came_from[pointer]
        while link is not None:
            chain.append(link[1])
            link = came_from[link[0]]
        return chain[::-1]


class PointerChains(HeapProbe):
    def op_pointerChain(self, address: str, size: int, target: str, reach: int) -> Optional[List[int]]:
        """To follow a chain, add its first offset to the address; for each of the others, load a pointer and add it."""
        return ChainSearch(self, int(target, 16)).run(int(address, 16), size, reach)
