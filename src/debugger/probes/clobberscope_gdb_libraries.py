"""GDB looks for a library that was loaded by a relative path in its own working folder, not in the program's."""
import os
import re

import gdb
from clobberscope_gdb import output_of


def find_libraries_in_programs_folder() -> None:
    """Has GDB search the program's current folder, also after a chdir. It changes a setting: private runs only."""
    programs_folder = "/proc/%d/cwd" % gdb.selected_inferior().pid
    if os.path.isdir(programs_folder):
        # GDB tries its own folder first, which may hold another build of the library.
        os.chdir("/proc")
        output_of("set solib-search-path " + programs_folder)


def has_unread_library() -> bool:
    """Whether GDB failed to find a library that the program has loaded by a relative path."""
    return bool(re.search(r"^\s+No\s+(?!\w:)[^/\s]+/", output_of("info sharedlibrary"), re.M))
