"""The half of the probe that GDB and LLDB share. It reports facts and judges none."""
import base64
import collections
import contextlib
import itertools
import json
import re
import struct
import time
from typing import Any, Callable, Dict, Generator, Iterator, List, Optional, Set, Tuple

Json = Dict[str, Any]
Frames = Generator[Tuple[Json, Callable[[], List[Json]]], None, None]
Convention = Tuple[str, str, str, str]

PAGE = 4096
HUGE_PAGE = 2 << 20
WHOLE_FRAME_BYTES = 65536
HEAD_BYTES = 256
RED_ZONE = 128
MOST_LISTED_FRAMES = 40
MOST_SCOPES = 2000
MOST_SEARCHED_THREADS = 32
MOST_STACK_BYTES = 8 << 20
MOST_HEAP_BYTES = 32 << 20
MOST_CHUNKS = 200000
MOST_FOUND = 8
MOST_SUMMARY = 200
# The last two are where the loaders of Linux and macOS tell debuggers that their list of libraries has changed.
NOTED_CALLS = (("fork", "fork"), ("exec", "execve"), ("library", "_dl_debug_state"), ("library", "lldb_image_notifier"))
# A debugger only prints what a breakpoint's callback raises, so it is kept here for the next reply.
callback_errors: List[str] = []


def number(text: str) -> int:
    """Of hexadecimal text. A negative one comes with its sign after the prefix."""
    return int(text[2:], 16)


def message_of(error: Exception) -> str:
    return str(error) or type(error).__name__


def run_callback(action: Callable[..., Optional[bool]], *arguments: Any) -> bool:
    """Returns whether to pause at the breakpoint."""
    try:
        return bool(action(*arguments))
    except Exception as error:
        callback_errors[:] = callback_errors or [message_of(error)]
        return True


class Probe:
    """A debugger's probe fills in the methods that raise NotImplementedError."""

    def __init__(self) -> None:
        self.type_ids: Dict[Any, str] = {}
        self.type_handles: Dict[str, Any] = {}
        self.sent_types: Set[str] = set()
        self.sent_scopes: Dict[Any, int] = {}
        self.places: Dict[Any, Json] = {}
        self.fresh_types: Json = {}
        self.requested_sizes: Dict[int, int] = {}
        self.events: Set[str] = set()
        self.pointer_size = 8
        self.big_endian = False
        self.last_activity = 0.0
        self.libc = "unknown"
        self.asking_thread = 0
        self.pieces = ""
        self.has_blocks = False
        self.searched_modules = 0
        self.reads_headers = True
        self.is_hosted = False
        self.allocator_taps: Dict[int, Any] = {}
        self.convention: Optional[Convention] = None
        self.allocations = AllocationLog(self)
        self.heap_key: Any = None
        self.heap: Optional[Tuple[int, int]] = None
        self.break_key: Any = None
        self.break_address: Optional[int] = None

    def read(self, address: int, size: int) -> Optional[bytes]:
        raise NotImplementedError

    def describe_type(self, handle: Any) -> Json:
        raise NotImplementedError

    def describe_target(self) -> Json:
        raise NotImplementedError

    def module_count(self) -> int:
        raise NotImplementedError

    def walk_frames(self, thread: int, level: int) -> Frames:
        """Yields each frame with a function that lists its variables."""
        raise NotImplementedError

    def describe_thread(self, thread: int) -> Json:
        raise NotImplementedError

    def heap_range(self) -> Optional[Tuple[int, int]]:
        raise NotImplementedError

    def paused_threads(self) -> List[int]:
        raise NotImplementedError

    def symbol_address(self, name: str) -> Optional[int]:
        raise NotImplementedError

    def op_stops(self, thread: int) -> Optional[List[Json]]:
        raise NotImplementedError

    def op_processId(self) -> int:
        raise NotImplementedError

    def forget_program(self) -> None:
        """Drops what holds only for one run."""
        self.requested_sizes.clear()
        self.places.clear()

    @contextlib.contextmanager
    def in_thread(self, thread: int) -> Iterator[None]:
        yield

    def read_heap(self, address: int, size: int) -> Optional[bytes]:
        return self.read(address, size)

    def serve(self, hex_request: str) -> str:
        piece = hex_request.strip()
        whole, self.pieces = piece[1:] if piece.startswith("^") else self.pieces + piece, ""
        if whole.endswith("+"):
            self.pieces = whole[:-1]
            return ""
        try:
            request = json.loads(bytes.fromhex(whole).decode())
            reply = {"result": getattr(self, "op_" + request.pop("op"))(**request)}
            if callback_errors:
                raise RuntimeError("a breakpoint's callback failed: " + callback_errors.pop())
        except Exception as error:
            reply = {"error": message_of(error)}
        self.last_activity = time.monotonic()
        reply["types"], self.fresh_types = self.fresh_types, {}
        text = json.dumps(reply, separators=(",", ":"))
        return "CLOBBERSCOPE:" + base64.b64encode(text.encode()).decode() + ":END"

    def type_id(self, key: Any, handle: Any, describe: bool = True) -> str:
        """Names a type. Pointees are described on demand, or one C++ pointer would pull in the whole program."""
        identifier = self.type_ids.get(key)
        if identifier is None:
            identifier = self.type_ids[key] = "t%d" % len(self.type_ids)
            self.type_handles[identifier] = handle
        if describe and identifier not in self.sent_types:
            self.sent_types.add(identifier)
            self.fresh_types[identifier] = self.describe_type(handle)
        return identifier

    def read_segments(self, address: int, size: int) -> List[Json]:
        whole = self.read(address, size)
        if whole is not None:
            return [{"address": hex(address), "bytes": whole.hex()}]
        segments = []
        end = address + size
        while address < end:
            length = min(end, (address // PAGE + 1) * PAGE) - address
            page = self.read(address, length)
            if page is not None:
                segments.append({"address": hex(address), "bytes": page.hex()})
            address += length
        return segments

    def frame_ranges(self, frame: Json) -> List[Tuple[int, int]]:
        if "sp" not in frame or "cfa" not in frame:
            return []
        low = max(0, int(frame["sp"], 16) - RED_ZONE)
        high = int(frame["cfa"], 16) + 2 * self.pointer_size
        if 0 < high - low <= WHOLE_FRAME_BYTES:
            return [(low, high - low)]
        starts = [int(v["address"], 16) for v in frame["variables"] if "address" in v and v["storage"] != "static"]
        # The bytes just below a variable are the tail of its neighbour.
        return [(max(0, start - HEAD_BYTES), 2 * HEAD_BYTES) for start in starts + [high]]

    def read_variables(self, frame: Json, list_variables: Callable[[], List[Json]]) -> List[Tuple[int, int]]:
        """Lists a block's variables once if they lie at fixed places in its frame; later stops only name the block."""
        cfa, sp, fp = (int(frame.get(key, "0"), 16) for key in ("cfa", "sp", "fp"))
        key = (frame.pop("block"), cfa - sp, cfa - fp)
        small = 0 < cfa - sp < WHOLE_FRAME_BYTES - PAGE
        if key in self.sent_scopes and small:
            frame["scope"] = self.sent_scopes[key]
            return self.frame_ranges(frame)
        variables = list_variables()
        frame["variables"] = [variable for variable in variables if is_placed(variable, frame)]
        # A variable without a line is the compiler's own, such as a capture that is reached through a pointer.
        fixed = all("address" in v and not v["dynamic"] and (v["line"] or v["storage"] == "argument")
                    and (v["storage"] == "static" or sp - RED_ZONE <= int(v["address"], 16) < cfa + RED_ZONE)
                    for v in variables)
        # A __block variable moves to the heap when its block is copied.
        if fixed and small and not frame["optimised"] and not self.has_blocks and len(self.sent_scopes) < MOST_SCOPES:
            frame["scope"] = self.sent_scopes[key] = len(self.sent_scopes)
        return self.frame_ranges(frame)

    def remembered_place(self, key: Any, describe: Callable[[], Json]) -> Json:
        """What the debug info says of a place in the code is the same at every stop."""
        if key not in self.places:
            if len(self.places) >= MOST_SCOPES:
                self.places.clear()
            self.places[key] = describe()
        return self.places[key]

    def op_hello(self) -> Json:
        self.sent_types.clear()
        self.sent_scopes.clear()
        self.places.clear()
        target = self.describe_target()
        self.pointer_size = target["pointerSize"]
        self.big_endian = target["byteOrder"] == "big"
        self.libc = target["libc"]
        self.is_hosted = target["os"] != "unknown"
        self.has_blocks = target["os"] == "macos" or self.symbol_address("_Block_object_dispose") is not None
        return target

    def op_capture(self, thread: int, level: int, depth: int) -> Json:
        frames: List[Json] = []
        ranges: List[Tuple[int, int]] = []
        walk = self.walk_frames(thread, level)
        for frame, list_variables in walk:
            if "start" in frame and frame.pop("readable", True):
                ranges += self.read_variables(frame, list_variables)
                depth -= 1
            frames.append(frame)
            if depth == 0 or len(frames) == MOST_LISTED_FRAMES or frame["function"] == "main":
                break
        walk.close()
        reply = self.describe_thread(thread)
        reply["frames"] = frames
        # At a stop on entry the C library is not loaded yet.
        if self.libc == "unknown" and self.searched_modules != self.module_count():
            self.searched_modules = self.module_count()
            self.libc = self.describe_target()["libc"]
        reply["libc"] = self.libc
        reply["memory"] = [segment for start, size in merge(ranges) for segment in self.read_segments(start, size)]
        return reply

    def op_query(self, thread: int, program: Dict[str, List[str]], memory: List[Json], blocks: List[str],
                 stacks: List[str], summaries: List[str]) -> Json:
        failures: List[Json] = []
        answers: Dict[str, List[Any]] = {question: [] for question in program}
        with contextlib.ExitStack() as stack:
            # Each thread has its own thread-local variables.
            self.asking_thread = thread
            if thread and "global" in program:
                stack.enter_context(self.in_thread(thread))
            for question, key in ((question, key) for question, keys in program.items() for key in keys):
                try:
                    answers[question].append([key, self.answer(question, key)])
                except Exception as error:
                    # Only what depends on this answer has to fail.
                    failures.append({"question": question, "key": key, "message": message_of(error)})
        return {
            "program": answers,
            "failures": failures,
            "memory": [s for r in memory for s in self.read_segments(number(r["address"]), r["size"])],
            "blocks": [[key, self.heap_block(number(key))] for key in blocks],
            "stacks": [[key, self.frame_around(number(key))] for key in stacks],
            "summaries": [[key, self.answer("summary", key)] for key in summaries],
        }

    def op_symbols(self, names: List[str]) -> List[Optional[str]]:
        return [hex(address) if address else None for address in map(self.symbol_address, names)]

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

    def tap_allocator(self, log: "AllocationLog", name: str, address: int, convention: Convention) -> None:
        raise NotImplementedError

    def observe_allocator(self, convention: Optional[Convention], allocations: int) -> None:
        self.convention = convention
        self.op_observeAllocations(allocations)

    def op_observeAllocations(self, allocations: int) -> None:
        self.allocations.allow(allocations)
        self.events.discard("allocations")
        if self.allocator_taps:
            return
        entries = self.allocator_entries()
        if self.convention is None or not entries:
            self.events.add("no-allocator")
            return
        for name, address in entries:
            self.tap_allocator(self.allocations, name, address, self.convention)

    def forget_observations(self) -> None:
        self.requested_sizes.clear()
        self.allocations.pending.clear()
        self.events.clear()

    def op_events(self) -> List[str]:
        # A remote target or an emulator may not say where the heap is, and then no header can be found.
        if "allocations" in self.events and self.reads_headers and self.heap_bounds() is None:
            self.events.add("heap-lost")
        events, self.events = sorted(self.events), set()
        return events

    def noting(self, event: str) -> Callable[..., bool]:
        """An action for a tap that pauses the program, so that the event is collected before it can end."""
        def note(*_: Any) -> bool:
            self.events.add(event)
            return True
        return note

    def answer(self, question: str, key: str) -> Any:
        """None says that the program has no such thing."""
        if question == "type":
            return self.describe_type(self.type_handles[key]) if key in self.type_handles else None
        address, _, name = key.partition(" ")
        return getattr(self, "find_" + question)(number(address), name) if self.is_address(number(address)) else None

    def is_address(self, address: int) -> bool:
        """Arithmetic on a damaged pointer or index may give any number."""
        return 0 <= address < 1 << 8 * self.pointer_size

    def frame_around(self, address: int) -> Optional[Json]:
        """The frame, in any thread, that holds an address."""
        for thread in self.paused_threads()[:MOST_SEARCHED_THREADS]:
            frames = self.walk_frames(thread, 0)
            try:
                for frame, list_variables in itertools.islice(frames, MOST_LISTED_FRAMES):
                    if not 0 <= address - int(frame.get("sp", "0"), 16) + RED_ZONE < MOST_STACK_BYTES:
                        break
                    if address < int(frame.get("cfa", "0"), 16):
                        return dict(frame, variables=list_variables()) if "start" in frame else None
            finally:
                frames.close()
        return None

    def word_at(self, data: bytes, offset: int = 0) -> int:
        return int.from_bytes(data[offset:offset + self.pointer_size], "big" if self.big_endian else "little")

    def heap_bounds(self) -> Optional[Tuple[int, int]]:
        """Listing the mappings is slow, and the heap moves only with the program break."""
        process = (self.op_processId(), self.module_count())
        if process != self.break_key:
            self.break_key, self.break_address = process, self.symbol_address("__curbrk")
        program_break = self.read(self.break_address, self.pointer_size) if self.break_address else None
        if program_break is None or (process, program_break) != self.heap_key:
            self.heap_key, self.heap = (process, program_break), self.find_heap()
        return self.heap

    def find_heap(self) -> Optional[Tuple[int, int]]:
        """Without address randomisation, some kernels count the program's last zeroed variables to the heap."""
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
        for _ in range(MOST_CHUNKS):
            if offset + 2 * word > len(data):
                return
            # Of the three flags, a block of the main heap has only the lowest.
            size = unpack(data, offset + word)[0] & ~1
            yield heap[0] + offset + 2 * word, size
            if size < 4 * word or size % 16 or heap[0] + offset + size >= heap[1]:
                return
            offset += size

    def heap_block(self, address: int) -> Optional[Json]:
        """The block around an address. Headers are trusted only when reached from a known start."""
        word = self.pointer_size
        for start, requested in self.requested_sizes.items():
            if start <= address < start + max(requested, 1):
                if not self.reads_headers:
                    return {"address": hex(start), "usable": requested, "requested": requested, "headerless": True}
                return {"address": hex(start), "usable": self.usable_size(start, requested), "requested": requested}
        heap = self.heap_bounds() if self.libc == "glibc" else None
        if heap is None or not heap[0] <= address < min(heap[1], heap[0] + MOST_HEAP_BYTES):
            return None
        for start, size in self.chunks(heap, address):
            if size < 4 * word or size % 16 or start > address or start - 2 * word + size >= heap[1]:
                return None
            if address < start + size - word:
                block = {"address": hex(start), "usable": size - word}
                if start in self.requested_sizes:
                    block["requested"] = self.requested_sizes[start]
                return block
        return None

    def usable_size(self, start: int, requested: int) -> int:
        """From a block's header, unless that has been overwritten with a size that glibc would not have given."""
        word = self.pointer_size
        size = self.word_at(self.read_heap(start - word, word) or b"")
        is_mapped = size & 2
        usable = (size & ~7) - (2 * word if is_mapped else word)
        least = max(4 * word, (requested + word + 15) & ~15) - word
        # A mapping ends with a page, and a free block is not split for a rest that is too small to be one.
        fits = (start + usable) % PAGE < 16 and usable - requested < HUGE_PAGE if is_mapped else usable < least + 4 * word
        return usable if fits and usable >= requested else least

    def op_lastHeaders(self) -> List[str]:
        """Where a walk over the heap's headers is stopped short of the heap's end, and the headers that led there."""
        heap = self.heap_bounds()
        last = list(collections.deque(self.chunks(heap, heap[1]), 3)) if heap and heap[1] - heap[0] <= MOST_HEAP_BYTES else []
        if not heap or not last or last[-1][0] - 2 * self.pointer_size + last[-1][1] == heap[1]:
            return []
        return [hex(start - self.pointer_size) for start, _ in reversed(last)]

    def op_search(self, value: str, ranges: List[Json]) -> List[str]:
        wanted = int(value, 16).to_bytes(self.pointer_size, "big" if self.big_endian else "little")
        found: List[int] = []
        for start, size in ((int(it["address"], 16), it["size"]) for it in ranges if it["size"] <= MOST_HEAP_BYTES):
            offsets = (match.start() for match in re.finditer(re.escape(wanted), self.read(start, size) or b""))
            found += itertools.islice((start + it for it in offsets if it % self.pointer_size == 0), MOST_FOUND)
        return [hex(address) for address in found[:MOST_FOUND]]


class AllocationLog:
    """Notes the size that each live block was asked for, until its budget of calls or of time is spent."""

    FUNCTIONS = ("malloc", "calloc", "realloc", "free", "free_sized", "sdallocx", "malloc_zone_free")
    MOST_SECONDS = 0.4
    # A small program gets the same answer however slow the machine is.
    LEAST_CALLS = 100
    # A longer pause between two calls is the program's own time, not the debugger's.
    LONGEST_HIT = 0.2

    def __init__(self, probe: Probe) -> None:
        self.probe = probe
        self.pending: Dict[int, List[Tuple[int, int]]] = {}
        self.allow(0)

    def allow(self, calls: int) -> None:
        self.budget = calls
        self.seconds = 0.0
        self.calls = 0

    def entered(self, function: str, thread: int, first: int, second: int, return_address: int) -> bool:
        """Returns whether the result is wanted."""
        now = time.monotonic()
        if now - self.probe.last_activity < self.LONGEST_HIT:
            self.seconds += now - self.probe.last_activity
        self.probe.last_activity = now
        self.calls += 1
        self.budget = self.budget - 1 if self.seconds < self.MOST_SECONDS or self.calls <= self.LEAST_CALLS else -1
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


def convention_of(arch: str, os: str, link: str) -> Optional[Convention]:
    """Two arguments, the result, and where the return address is on entry. An empty name means the stack."""
    if (arch, os) == ("x86_64", "windows"):
        return "rcx", "rdx", "rax", ""
    return {"x86_64": ("rdi", "rsi", "rax", ""), "i386": ("", "", "eax", ""), "aarch64": ("x0", "x1", "x0", link),
            "arm": ("r0", "r1", "r0", "lr"), "powerpc": ("r3", "r4", "r3", "lr")}.get(arch)


def optimisation_of(producer: str) -> str:
    """The last -O flag that a compiler recorded."""
    return str((["0"] + re.findall(r" -O(\S*)", producer))[-1])


def is_known_unoptimised(producer: str) -> bool:
    """GCC records its flags by default, and clang does not."""
    return producer.startswith("GNU ") and " -g" in producer and optimisation_of(producer) == "0"


def is_placed(variable: Json, frame: Json) -> bool:
    """A variable-length array has neither size nor address until its declaration has run."""
    first_line = variable["line"] + (frame["level"] == 0)
    return not variable["dynamic"] or variable["storage"] != "local" or first_line <= frame["line"]


def merge(ranges: List[Tuple[int, int]]) -> List[Tuple[int, int]]:
    merged: List[Tuple[int, int]] = []
    for start, size in sorted(ranges):
        if merged and start <= merged[-1][0] + merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], start + size - merged[-1][0]))
        else:
            merged.append((start, size))
    return merged


def is_system_library(path: str) -> bool:
    name = path.rsplit("/", 1)[-1]
    return name.startswith(("libc.so", "libc-", "ld-", "libpthread", "libstdc++", "libgcc_s", "libm.so", "libsystem_"))


def libc_of(module_names: List[str], has_symbol: Callable[[str], bool]) -> str:
    if any("musl" in name for name in module_names):
        return "musl"
    return "glibc" if has_symbol("__libc_malloc") or has_symbol("gnu_get_libc_version") else "unknown"
