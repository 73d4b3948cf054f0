"""Finds errno, which is a macro that calls a function, with no call and no debug info for the C library."""
import re
from typing import Optional

from clobberscope_core import Probe

# On x86-64, __errno_location adds an offset to the thread pointer. The offset is a constant or lies in the GOT.
LOCATION_CODE = re.compile(rb"""
    (?:\xf3\x0f\x1e\xfa)? (?:\x55\x48\x89\xe5)?     # endbr64; push %rbp; mov %rsp,%rbp
    (?:\x64\x48\x8b\x04\x25\0{4})?                  # mov %fs:0,%rax
    (?:\x48[\x8b\x03]\x05(?P<slot>.{4})             # mov or add slot(%rip),%rax
      |\x48(?:\xc7\xc0|\x05|\x8d\x80)(?P<wide>.{4}) # mov, add or lea with 32 bits
      |\x48\x83\xc0(?P<narrow>.))                   # add with 8 bits
    (?:\x64\x48\x03\x04\x25\0{4})?                  # add %fs:0,%rax
    \x5d?\xc3                                       # pop %rbp; ret
""", re.S | re.X)
CODE_BYTES = 32


def errno_address(probe: Probe, thread_pointer: Optional[int]) -> Optional[int]:
    """None for another CPU or C library, and before the library has been loaded."""
    function = probe.symbol_address("__errno_location")
    code = LOCATION_CODE.match(probe.read(function, CODE_BYTES) or b"") if function else None
    if not (function and code and thread_pointer) or b"\x64\x48" not in code.group():
        return None
    offset = int.from_bytes(code.group(code.lastgroup or 0), "little", signed=True)
    if code.lastgroup == "slot":
        offset = int.from_bytes(probe.read(function + code.end("slot") + offset, 8) or b"", "little", signed=True)
    return thread_pointer + offset if offset else None
