"""LLDB looks for a library that was loaded by a relative path in its own working folder, not in the program's."""
import os
from typing import Any

import lldb
from clobberscope_lldb import LldbProbe


class LibrarySearch:
    """Has a private LLDB look in the program's folder, wherever that changes to.

    LLDB forgets a process's modules when its search paths change. So they are set once, and lead through a descriptor.
    """

    def __init__(self, debugger: Any) -> None:
        self.descriptor = os.open("/proc/self", os.O_RDONLY) if os.path.isdir("/proc/self/cwd") else None
        if self.descriptor is not None:
            folder = "/proc/self/fd/%d/cwd" % self.descriptor
            # The first is for ./a.so, and the second for lib/a.so.
            debugger.HandleCommand("settings set target.exec-search-paths " + folder)
            debugger.HandleCommand("target modules search-paths add . " + folder)

    def follow(self, process_id: int) -> None:
        if self.descriptor is not None:
            process = os.open("/proc/%d" % process_id, os.O_RDONLY)
            os.dup2(process, self.descriptor, inheritable=False)
            os.close(process)
            # LLDB tries its own folder first, which may hold another build of the library.
            if not os.path.samefile(".", "/proc/%d/cwd" % process_id):
                os.chdir("/proc")


def has_unread_library(probe: LldbProbe) -> bool:
    """Whether the program has the code of a library that LLDB failed to find."""
    state = probe.symbol_address("_r_debug")
    # While the loader is at work, a library is mapped before it is listed.
    if not state or probe.read(state + 3 * probe.pointer_size, 4) != bytes(4):
        return False
    regions, region = probe.target.GetProcess().GetMemoryRegions(), lldb.SBMemoryRegionInfo()
    return any(regions.GetMemoryRegionAtIndex(index, region) and region.IsExecutable() and ".so" in (region.GetName() or "")
               and not probe.target.ResolveLoadAddress(region.GetRegionBase()).GetModule().IsValid()
               for index in range(regions.GetSize()))
