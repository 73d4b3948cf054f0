"""Private runs under a private LLDB, which has no adapter and no user."""
from typing import Any, List, Optional, Tuple, Union

import clobberscope_protocol as wire
import lldb
from clobberscope_lldb import INVALID
from clobberscope_lldb_control import LldbControl, probes
from clobberscope_lldb_libraries import LibrarySearch
from clobberscope_record import Recording
from clobberscope_run import FATAL_SIGNALS, Callback, Exit, NativeFrame, Stop, serve_pipes

CRASHES = {"EXC_BAD_ACCESS": "SIGSEGV", "EXC_BAD_INSTRUCTION": "SIGILL", "EXC_ARITHMETIC": "SIGFPE"}


def must(error: Any) -> None:
    if error.Fail():
        raise RuntimeError(error.GetCString())


class LldbRunner(Recording, LldbControl):
    def __init__(self, debugger: Any) -> None:
        super().__init__(debugger)
        self.reset_run()
        self.debugger.SetAsync(False)
        self.library_search = LibrarySearch(self.debugger)
        self.process: Any = None

    def release_at_exit(self) -> None:
        """A private debugger's breakpoints need no cleaning up."""

    def code_bytes(self, address: Any, size: int) -> Optional[bytes]:
        """From the file, since the process may hold patched code."""
        data = address.GetSection().GetSectionData(address.GetOffset(), size)
        content: Optional[bytes] = data.ReadRawData(lldb.SBError(), 0, data.GetByteSize()) if data.GetByteSize() else None
        return content

    def start(self, launch: wire.Launch) -> int:
        target = self.target
        if self.process is not None:
            target.DeleteAllWatchpoints()
            self.process.Kill()
        target.DeleteAllBreakpoints()
        self.callbacks.clear()
        self.forget_program()
        info = target.GetLaunchInfo()
        if self.process is None:
            info.SetArguments(launch["args"], False)
            info.SetEnvironmentEntries(["%s=%s" % pair for pair in launch["env"].items()], True)
            info.SetWorkingDirectory(launch["cwd"])
            info.SetLaunchFlags(info.GetLaunchFlags() | lldb.eLaunchFlagStopAtEntry | lldb.eLaunchFlagDisableASLR)
            info.AddOpenFileAction(0, launch["stdin"], True, False)
            for stream in (1, 2):
                info.AddOpenFileAction(stream, launch["output"], False, True)
            self.launch_info = info
        error = lldb.SBError()
        self.process = target.Launch(self.launch_info, error)
        if error.Fail() and "personality" in (error.GetCString() or ""):
            # A container may forbid turning address randomisation off.
            self.debugger.HandleCommand("settings set target.disable-aslr false")
            self.launch_info.SetLaunchFlags(self.launch_info.GetLaunchFlags() & ~lldb.eLaunchFlagDisableASLR)
            error = lldb.SBError()
            self.process = target.Launch(self.launch_info, error)
        must(error)
        self.library_search.follow(self.process.GetProcessID())
        signals = self.process.GetUnixSignals()
        for number in map(signals.GetSignalAtIndex, range(signals.GetNumSignals())):
            if signals.GetSignalAsCString(number) not in FATAL_SIGNALS + ("SIGSTOP",):
                signals.SetShouldStop(number, False)
                signals.SetShouldNotify(number, False)
                signals.SetShouldSuppress(number, False)
        entry = target.GetModuleAtIndex(0).GetObjectFileEntryPointAddress().GetLoadAddress(target)
        if self.process.GetSelectedThread().GetFrameAtIndex(0).GetPC() != entry:
            stop = target.BreakpointCreateByAddress(entry)
            self.process.Continue()
            target.BreakpointDelete(stop.GetID())
        if self.process.GetState() != lldb.eStateStopped:
            raise RuntimeError("it ended before its entry point; it may lack a library")
        return int(self.process.GetProcessID())

    def op_open(self) -> None:
        super().op_open()
        self.target.SetModuleLoadAddress(self.target.GetModuleAtIndex(0), 0)

    def read(self, address: int, size: int) -> Optional[bytes]:
        if self.process is not None:
            return super().read(address, size)
        place = self.target.ResolveLoadAddress(address) if 0 <= address < INVALID else None
        content = self.code_bytes(place, size) if place and place.GetSection().IsValid() else None
        return content if content is not None and len(content) == size else None

    def op_prepareCheck(self, followsChild: bool) -> None:
        self.debugger.HandleCommand("settings set target.process.follow-fork-mode " + ("child" if followsChild else "parent"))

    def describe_stop(self, thread: Any) -> wire.ThreadStop:
        stop = super().describe_stop(thread)
        stop["thread"] = thread.GetIndexID()
        return stop

    def proceed(self) -> Union[Exit, List[Stop]]:
        process = self.process
        must(process.Continue())
        if process.GetState() != lldb.eStateStopped:
            return Exit(process.GetExitStatus())
        return [stop for stop in map(self.stop_of, process) if stop]

    def stop_of(self, thread: Any) -> Optional[Stop]:
        reason = thread.GetStopReason()
        if reason in (lldb.eStopReasonNone, lldb.eStopReasonInvalid):
            return None
        self.process.SetSelectedThread(thread)
        signal = None
        if reason == lldb.eStopReasonSignal:
            name = self.process.GetUnixSignals().GetSignalAsCString(thread.GetStopReasonDataAtIndex(0))
            signal = name if name in FATAL_SIGNALS else None
        elif reason == lldb.eStopReasonException:
            signal = CRASHES.get(thread.GetStopDescription(80).split(" ")[0], "SIGTRAP")
        return Stop(thread.GetIndexID(), thread.GetFrameAtIndex(0).GetPC(), reason == lldb.eStopReasonWatchpoint, signal)

    def add_callback(self, address: int, callback: Callback) -> Any:
        return self.break_with_callback(address, callback)

    def remove_callback(self, breakpoint: Any) -> None:
        self.target.BreakpointDelete(breakpoint)

    def set_hardware_watches(self, words: List[Tuple[int, int, bool]]) -> None:
        self.target.DeleteAllWatchpoints()
        for address, size, reads in words:
            error = lldb.SBError()
            # From version 18, LLDB drops a hit that leaves the value as it last saw it, unless it is told not to.
            if hasattr(lldb, "SBWatchpointOptions"):
                options = lldb.SBWatchpointOptions()
                options.SetWatchpointTypeRead(reads)
                options.SetWatchpointTypeWrite(lldb.eWatchpointWriteTypeAlways)
                self.target.WatchpointCreateByAddress(address, size, options, error)
            else:
                self.target.WatchAddress(address, size, reads, True, error)
            must(error)

    def thread(self, thread_id: int) -> Any:
        """Finds a thread by LLDB's index id, which unlike the kernel's is the same in every run."""
        return self.process.GetThreadByIndexID(thread_id)

    def paused_threads(self) -> List[int]:
        return [thread.GetIndexID() for thread in self.process]

    def current_thread(self) -> int:
        return int(self.process.GetSelectedThread().GetIndexID())

    def top_frame(self, thread: int) -> NativeFrame:
        return self.thread(thread).GetFrameAtIndex(0)

    def thread_of(self, here: NativeFrame) -> int:
        return int(here.GetThread().GetIndexID())

    def frames_from(self, frame: Any, depth: int) -> List[Any]:
        thread = frame.GetThread()
        return [it for it in map(thread.GetFrameAtIndex, range(depth)) if it.IsValid()]

    def frame_tops(self, here: NativeFrame, depth: int) -> List[int]:
        return [self.tops.of(frame) for frame in self.frames_from(here, depth)]

    def frame_pcs(self, here: NativeFrame, depth: int) -> List[int]:
        return [frame.GetPC() for frame in self.frames_from(here, depth)]

    def get_register(self, here: NativeFrame, name: str) -> int:
        getter = {"pc": here.GetPC, "sp": here.GetSP}.get(name)
        return int(getter() if getter else here.FindRegister(name).GetValueAsUnsigned())

    def set_register(self, here: NativeFrame, name: str, value: int) -> None:
        # SetPC also makes LLDB forget the frames that it has worked out.
        if not (here.SetPC(value) if name == "pc" else here.FindRegister(name).SetValueFromCString(hex(value))):
            raise RuntimeError("the register %s could not be set" % name)

    def write(self, address: int, content: bytes) -> None:
        error = lldb.SBError()
        self.process.WriteMemory(address, content, error)
        must(error)

    def step_instruction(self) -> None:
        error = lldb.SBError()
        self.process.GetSelectedThread().StepInstruction(False, error)
        must(error)

    def op_functionStart(self, address: str) -> str:
        return hex(self.context_at(int(address, 16)).GetFunction().GetStartAddress().GetLoadAddress(self.target))


def main() -> None:
    runner = probes[lldb.debugger.GetID()] = LldbRunner(lldb.debugger)
    serve_pipes(runner)
