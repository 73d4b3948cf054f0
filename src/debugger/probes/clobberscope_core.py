"""The half of the probe that GDB and LLDB share. It reports facts and judges none.

A method `op_NAME` handles the request NAME of src/debugger/protocol/requests.ts, and gets its keys as arguments.
"""
import base64
import contextlib
import itertools
import json
import re
import time
from typing import Any, Callable, Dict, Iterator, List, Optional, Sequence, Set, Tuple, TypeVar

import clobberscope_protocol as wire
from clobberscope_frames import DebugInfo, Frames, ListedVariable, UnwoundFrame

Answer = TypeVar("Answer")
Convention = Tuple[str, str, str, str]

PAGE = 4096
WHOLE_FRAME_BYTES = 65536
HEAD_BYTES = 256
RED_ZONE = 128
MAX_LISTED_FRAMES = 40
MAX_SCOPES = 2000
MAX_SEARCHED_THREADS = 32
MAX_STACK_BYTES = 8 << 20
MAX_SUMMARY = 200
# The last two are where the loaders of Linux and macOS tell debuggers that their list of libraries has changed.
EVENT_FUNCTIONS: Dict[str, wire.ProbeEvent] = {
    "fork": "fork", "execve": "exec", "_dl_debug_state": "library", "lldb_image_notifier": "library"}
# A debugger only prints what a breakpoint's callback raises, so it is kept here for the next reply.
callback_errors: List[str] = []


def number(text: str) -> int:
    """Parses the hexadecimal text of a request, in which a negative number is written 0x-1."""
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


class Probe(wire.SessionHandlers):
    """A debugger's probe adds the other handlers, and the methods that raise NotImplementedError."""

    def __init__(self) -> None:
        self.type_ids: Dict[Any, str] = {}
        self.type_handles: Dict[str, Any] = {}
        self.sent_types: Set[str] = set()
        self.sent_scopes: Dict[Any, int] = {}
        self.debug_infos: Dict[Any, DebugInfo] = {}
        self.fresh_types: Dict[str, wire.TypeLayout] = {}
        self.events: Set[wire.ProbeEvent] = set()
        self.pointer_size = 8
        self.big_endian = False
        self.last_activity = 0.0
        self.libc: wire.TargetLibc = "unknown"
        self.asking_thread = 0
        # The start of a request that comes in several pieces.
        self.pieces = ""
        # The program may use Apple's blocks extension.
        self.has_blocks = False
        self.searched_modules = 0
        self.is_hosted = False

    def read(self, address: int, size: int) -> Optional[bytes]:
        raise NotImplementedError

    def describe_type(self, handle: Any) -> wire.TypeLayout:
        raise NotImplementedError

    def describe_target(self) -> wire.Target:
        raise NotImplementedError

    def module_count(self) -> int:
        raise NotImplementedError

    def walk_frames(self, thread: int, level: int) -> Frames:
        raise NotImplementedError

    def thread_count(self) -> int:
        raise NotImplementedError

    def guard_address(self, thread: int) -> Optional[int]:
        """Where the stack protector's reference value is."""
        raise NotImplementedError

    def heap_block(self, address: int) -> Optional[wire.HeapBlock]:
        raise NotImplementedError

    def paused_threads(self) -> List[int]:
        raise NotImplementedError

    def symbol_address(self, name: str) -> Optional[int]:
        raise NotImplementedError

    def find_typeNamed(self, scope: int, name: str) -> Optional[str]:
        """Each `find_` method answers one kind of question of a query. None says that the program has no such thing."""
        raise NotImplementedError

    def find_global(self, scope: int, name: str) -> Optional[wire.Variable]:
        raise NotImplementedError

    def find_constant(self, scope: int, name: str) -> Optional[str]:
        raise NotImplementedError

    def find_function(self, scope: int, name: str) -> Optional[wire.FunctionInfo]:
        raise NotImplementedError

    def find_staticAt(self, address: int, _: str) -> Optional[wire.Variable]:
        raise NotImplementedError

    def find_functionAt(self, address: int, _: str) -> Optional[str]:
        raise NotImplementedError

    def find_code(self, start: int, _: str) -> Optional[wire.FunctionCode]:
        raise NotImplementedError

    def find_summary(self, address: int, type_id: str) -> Optional[str]:
        raise NotImplementedError

    def forget_program(self) -> None:
        """Drops what holds only for one run."""
        self.debug_infos.clear()

    @contextlib.contextmanager
    def in_thread(self, thread: int) -> Iterator[None]:
        yield

    def read_heap(self, address: int, size: int) -> Optional[bytes]:
        return self.read(address, size)

    def serve(self, hex_request: str) -> str:
        """A request may come in pieces: the first starts with ^, and all but the last end with +."""
        piece = hex_request.strip()
        whole, self.pieces = piece[1:] if piece.startswith("^") else self.pieces + piece, ""
        if whole.endswith("+"):
            self.pieces = whole[:-1]
            return ""
        reply: wire.Envelope
        try:
            request = json.loads(bytes.fromhex(whole).decode())
            reply = {"result": getattr(self, "op_" + request.pop("op"))(**request), "types": self.fresh_types}
            if callback_errors:
                raise RuntimeError("a breakpoint's callback failed: " + callback_errors.pop())
        except Exception as error:
            reply = {"error": message_of(error), "types": self.fresh_types}
        self.last_activity = time.monotonic()
        self.fresh_types = {}
        text = json.dumps(reply, separators=(",", ":"))
        return "CLOBBERSCOPE:" + base64.b64encode(text.encode()).decode() + ":END"

    def type_id(self, key: Any, handle: Any, describe: bool = True) -> str:
        """Gives a type's id, and sends its layout once. Pointees are described on demand, or all types would follow."""
        identifier = self.type_ids.get(key)
        if identifier is None:
            identifier = self.type_ids[key] = "t%d" % len(self.type_ids)
            self.type_handles[identifier] = handle
        if describe and identifier not in self.sent_types:
            self.sent_types.add(identifier)
            self.fresh_types[identifier] = self.describe_type(handle)
        return identifier

    def read_segments(self, address: int, size: int) -> List[wire.Segment]:
        whole = self.read(address, size)
        if whole is not None:
            return [{"address": hex(address), "bytes": whole.hex()}]
        segments: List[wire.Segment] = []
        end = address + size
        while address < end:
            length = min(end, (address // PAGE + 1) * PAGE) - address
            page = self.read(address, length)
            if page is not None:
                segments.append({"address": hex(address), "bytes": page.hex()})
            address += length
        return segments

    def frame_ranges(self, frame: wire.CapturedFrame) -> List[Tuple[int, int]]:
        if "sp" not in frame or "cfa" not in frame:
            return []
        low = max(0, int(frame["sp"], 16) - RED_ZONE)
        high = int(frame["cfa"], 16) + 2 * self.pointer_size
        if 0 < high - low <= WHOLE_FRAME_BYTES:
            return [(low, high - low)]
        starts = [int(v["address"], 16) for v in frame["variables"] if "address" in v and v["storage"] != "static"]
        # The frame is too large to send whole. An overrun shows around a variable's start, where its neighbour ends.
        return [(max(0, start - HEAD_BYTES), 2 * HEAD_BYTES) for start in starts + [high]]

    def read_variables(self, unwound: UnwoundFrame, info: DebugInfo) -> List[Tuple[int, int]]:
        """Lists a block's variables once if they lie at fixed places in its frame; later stops only name the block."""
        frame = unwound.frame
        cfa, sp, fp = (int(it, 16) for it in (frame.get("cfa", "0"), frame.get("sp", "0"), frame.get("fp", "0")))
        key = (info.block, cfa - sp, cfa - fp)
        small = 0 < cfa - sp < WHOLE_FRAME_BYTES - PAGE
        if key in self.sent_scopes and small:
            frame["scope"] = self.sent_scopes[key]
            return self.frame_ranges(frame)
        listed = unwound.list_variables()
        frame["variables"] = [it.variable for it in listed if is_placed(it, frame)]
        # A variable without a line is the compiler's own, such as a capture that is reached through a pointer.
        fixed = all("address" in v and not dynamic and (v["line"] or v["storage"] == "argument")
                    and (v["storage"] == "static" or sp - RED_ZONE <= int(v["address"], 16) < cfa + RED_ZONE)
                    for v, dynamic in listed)
        # A __block variable moves to the heap when its block is copied.
        if fixed and small and not frame["optimised"] and not self.has_blocks and len(self.sent_scopes) < MAX_SCOPES:
            frame["scope"] = self.sent_scopes[key] = len(self.sent_scopes)
        return self.frame_ranges(frame)

    def cached_debug_info(self, key: Any, look_up: Callable[[], DebugInfo]) -> DebugInfo:
        if key not in self.debug_infos:
            if len(self.debug_infos) >= MAX_SCOPES:
                self.debug_infos.clear()
            self.debug_infos[key] = look_up()
        return self.debug_infos[key]

    def op_hello(self) -> wire.Target:
        self.sent_types.clear()
        self.sent_scopes.clear()
        self.debug_infos.clear()
        target = self.describe_target()
        self.pointer_size = target["pointerSize"]
        self.big_endian = target["byteOrder"] == "big"
        self.libc = target["libc"]
        self.is_hosted = target["os"] != "unknown"
        self.has_blocks = target["os"] == "macos" or self.symbol_address("_Block_object_dispose") is not None
        return target

    def op_capture(self, thread: int, level: int, depth: int) -> wire.CaptureReply:
        frames: List[wire.CapturedFrame] = []
        ranges: List[Tuple[int, int]] = []
        walk = self.walk_frames(thread, level)
        for unwound in walk:
            if unwound.info and unwound.info.wants_variables:
                ranges += self.read_variables(unwound, unwound.info)
                depth -= 1
            frames.append(unwound.frame)
            if depth == 0 or len(frames) == MAX_LISTED_FRAMES or unwound.frame["function"] == "main":
                break
        walk.close()
        guard_address = self.guard_address(thread)
        guard = self.read(guard_address, self.pointer_size) if guard_address else None
        # At a stop on entry the C library is not loaded yet.
        if self.libc == "unknown" and self.searched_modules != self.module_count():
            self.searched_modules = self.module_count()
            self.libc = self.describe_target()["libc"]
        memory = [segment for start, size in merge(ranges) for segment in self.read_segments(start, size)]
        reply: wire.CaptureReply = {"frames": frames, "threadCount": self.thread_count(), "libc": self.libc, "memory": memory}
        if guard is not None:
            reply["guard"] = hex(self.word_at(guard))
        return reply

    def op_query(self, thread: int, program: Dict[wire.ProgramQuestion, Sequence[str]], memory: Sequence[wire.Range],
                 blocks: Sequence[str], stacks: Sequence[str], summaries: Sequence[str]) -> wire.QueryReply:
        failures: List[wire.Failure] = []

        def answers(question: wire.ProgramQuestion, find: Callable[[str], Answer]) -> List[Tuple[str, Answer]]:
            found = []
            for key in program.get(question, ()):
                try:
                    found.append((key, find(key)))
                except Exception as error:
                    # The other answers stand; only an analysis that needs this one fails.
                    failures.append({"question": question, "key": key, "message": message_of(error)})
            return found

        with contextlib.ExitStack() as stack:
            # Each thread has its own thread-local variables.
            self.asking_thread = thread
            if thread and program.get("global"):
                stack.enter_context(self.in_thread(thread))
            entries: wire.ProgramEntries = {
                "type": answers("type", self.find_type),
                "typeNamed": answers("typeNamed", lambda key: self.find(self.find_typeNamed, key)),
                "global": answers("global", lambda key: self.find(self.find_global, key)),
                "constant": answers("constant", lambda key: self.find(self.find_constant, key)),
                "function": answers("function", lambda key: self.find(self.find_function, key)),
                "staticAt": answers("staticAt", lambda key: self.find(self.find_staticAt, key)),
                "functionAt": answers("functionAt", lambda key: self.find(self.find_functionAt, key)),
                "code": answers("code", lambda key: self.find(self.find_code, key)),
            }
        return {
            "program": entries,
            "failures": failures,
            "memory": [s for r in memory for s in self.read_segments(number(r["address"]), r["size"])],
            "blocks": [(key, self.heap_block(number(key))) for key in blocks],
            "stacks": [(key, self.frame_around(number(key))) for key in stacks],
            "summaries": [(key, self.find(self.find_summary, key)) for key in summaries],
        }

    def op_symbols(self, names: Sequence[str]) -> List[Optional[str]]:
        return [hex(address) if address else None for address in map(self.symbol_address, names)]

    def event_callback(self, event: wire.ProbeEvent) -> Callable[..., bool]:
        """A breakpoint callback that notes an event. It pauses, so that the event is collected before the program can end."""
        def note(*_: Any) -> bool:
            self.events.add(event)
            return True
        return note

    def find_type(self, type_id: str) -> Optional[wire.TypeLayout]:
        return self.describe_type(self.type_handles[type_id]) if type_id in self.type_handles else None

    def find(self, finder: Callable[[int, str], Optional[Answer]], key: str) -> Optional[Answer]:
        """A key is an address, and for some questions a space and a name."""
        address, _, name = key.partition(" ")
        return finder(number(address), name) if self.is_address(number(address)) else None

    def is_address(self, address: int) -> bool:
        """Whether it fits a pointer. Arithmetic on a damaged pointer or index may give any number."""
        return 0 <= address < 1 << 8 * self.pointer_size

    def frame_around(self, address: int) -> Optional[wire.Frame]:
        """The frame, in any thread, that holds an address."""
        for thread in self.paused_threads()[:MAX_SEARCHED_THREADS]:
            frames = self.walk_frames(thread, 0)
            try:
                for frame, info, list_variables in itertools.islice(frames, MAX_LISTED_FRAMES):
                    if not 0 <= address - int(frame.get("sp", "0"), 16) + RED_ZONE < MAX_STACK_BYTES:
                        break
                    if address < int(frame.get("cfa", "0"), 16):
                        if not info:
                            return None
                        frame["variables"] = [it.variable for it in list_variables()]
                        return frame
            finally:
                frames.close()
        return None

    def word_at(self, data: bytes, offset: int = 0) -> int:
        return int.from_bytes(data[offset:offset + self.pointer_size], "big" if self.big_endian else "little")


def convention_of(arch: str, os: str, link: str) -> Optional[Convention]:
    """The registers of the first two arguments, the result and the return address. An empty name means the stack."""
    if (arch, os) == ("x86_64", "windows"):
        return "rcx", "rdx", "rax", ""
    return {"x86_64": ("rdi", "rsi", "rax", ""), "i386": ("", "", "eax", ""), "aarch64": ("x0", "x1", "x0", link),
            "arm": ("r0", "r1", "r0", "lr"), "powerpc": ("r3", "r4", "r3", "lr")}.get(arch)


def optimisation_of(producer: str) -> str:
    """The last -O flag that a compiler recorded."""
    return str((["0"] + re.findall(r" -O(\S*)", producer))[-1])


def is_known_unoptimised(producer: str) -> bool:
    """Whether the producer string shows -O0. GCC records its flags by default, and clang does not."""
    return producer.startswith("GNU ") and " -g" in producer and optimisation_of(producer) == "0"


def is_placed(listed: ListedVariable, frame: wire.CapturedFrame) -> bool:
    """A variable-length array has neither size nor address until its declaration has run."""
    variable = listed.variable
    first_line = variable["line"] + (frame["level"] == 0)
    return not listed.dynamic or variable["storage"] != "local" or first_line <= frame["line"]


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


def os_of(description: str, words: Dict[str, wire.TargetOs]) -> wire.TargetOs:
    found = [os for word, os in words.items() if word in description]
    return found[0] if found else "unknown"


def libc_of(module_names: List[str], has_symbol: Callable[[str], bool]) -> wire.TargetLibc:
    if any("musl" in name for name in module_names):
        return "musl"
    return "glibc" if has_symbol("__libc_malloc") or has_symbol("gnu_get_libc_version") else "unknown"
