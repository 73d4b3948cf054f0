"""Which bytes a thread's store covered. Only those are attributed to that thread."""
import struct
from typing import List, NamedTuple, Optional, Tuple

import clobberscope_protocol as wire
from clobberscope_run import NativeFrame, Runner, Trap

# A start and an end.
Span = Tuple[int, int]

X86_REGISTERS = ("rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi") + tuple("r%d" % n for n in range(8, 16))
ADDRESSES = 1 << 64


class Writer(NamedTuple):
    thread: int
    by: wire.RecordedWriteBy
    # The thread's pc, and the address of the store instruction when the software watch gives it.
    pc: int
    instruction: Optional[int]
    # None when the instruction could not be decoded.
    covered: Optional[List[Span]]
    # A repeated instruction whose next pass will trap too.
    continues: bool = False


def overlapping(spans: List[Span], others: List[Span]) -> List[Span]:
    return [(start, end) for start, end in spans if any(start < high and low < end for low, high in others)]


class StoreLock:
    """The software watch's lock. A trampoline holds it from before a watched store until its trap is handled."""

    def __init__(self, runner: Runner, address: int) -> None:
        self.runner, self.address = runner, address

    def holder(self) -> Tuple[int, Span]:
        """The stack pointer of the thread that holds it, or 0, and what that thread's store covers."""
        stack_pointer, start, end = struct.unpack("<QQQ", self.runner.read(self.address, 24) or bytes(24))
        return stack_pointer, (start, end)

    def take_writer(self, trap: Trap) -> Optional[Writer]:
        """None for a trap that was handled before."""
        stack_pointer, covered = self.holder()
        if stack_pointer != self.runner.get_register(self.runner.top_frame(trap.thread), "sp"):
            return None
        self.runner.write(self.address, bytes(24))
        return Writer(trap.thread, "program", trap.pc, trap.instruction, [covered])


def hardware_writer(runner: Runner, trap: Trap, watched: List[Span]) -> Writer:
    """A watchpoint traps after the store, when the registers of its operand are still as they were."""
    operands = runner.store_operands.get(trap.pc)
    if operands is None:
        return Writer(trap.thread, "program", trap.pc, None, None)
    here = runner.top_frame(trap.thread)
    covered = overlapping([span_of(runner, here, operand, trap.pc) for operand in operands], watched)
    if not covered:
        # A push or a call has no operand for what it stores.
        top = runner.get_register(here, "sp")
        covered = overlapping([(top, top + runner.pointer_size)], watched)
    ahead = [(end, end + 1) for _, end in covered if all(operand["unfinished"] for operand in operands)]
    continues = bool(operands and overlapping(ahead, watched))
    return Writer(trap.thread, "program", trap.pc, None, covered or None, continues)


def span_of(runner: Runner, here: NativeFrame, operand: wire.StoreOperand, pc: int) -> Span:
    def register(number: Optional[int]) -> int:
        return 0 if number is None else runner.get_register(here, X86_REGISTERS[number])

    address = register(operand.get("base")) + (register(operand.get("index")) << operand["scale"]) + operand["displacement"]
    address += pc if operand["relative"] else runner.get_register(here, "fs_base") if operand["threadLocal"] else 0
    address %= ADDRESSES
    # A string instruction has advanced rdi past what it stored. With a rep prefix, its start is no longer known.
    if operand["advances"]:
        return 0 if operand["repeated"] else address - operand["width"], address
    return address, address + operand["width"]
