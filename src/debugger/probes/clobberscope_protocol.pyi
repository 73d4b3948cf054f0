# Generated from src/debugger/protocol/requests.ts by `npm run generate`. Do not edit.
# Addresses are hexadecimal text with 0x; bytes are hexadecimal text without.
from abc import ABC, abstractmethod
from typing import Any, Dict, List, Optional, Sequence, Tuple, Union

from typing_extensions import Literal, NotRequired, TypedDict

TargetOs = Literal["linux", "macos", "windows", "unknown"]

TargetLibc = Literal["glibc", "musl", "unknown"]

TargetByteOrder = Literal["little", "big"]

Target = TypedDict("Target", {
    "arch": str,
    "os": TargetOs,
    "libc": TargetLibc,
    "pointerSize": int,
    "byteOrder": TargetByteOrder,
})

TypeLayoutKind = Literal["int", "bool", "float", "enum", "pointer", "reference", "array", "struct", "union", "function", "void", "opaque"]

FieldWhen = TypedDict("FieldWhen", {
    "field": str,
    "equals": int,
})

Field = TypedDict("Field", {
    "name": str,
    "type": str,
    "bitOffset": int,
    "bitSize": NotRequired[int],
    "base": NotRequired[bool],
    "byteOrder": NotRequired[TargetByteOrder],
    "when": NotRequired[FieldWhen],
})

TypeLayout = TypedDict("TypeLayout", {
    "name": str,
    "kind": TypeLayoutKind,
    "size": int,
    "aliases": NotRequired[List[str]],
    "align": NotRequired[int],
    "signed": NotRequired[bool],
    "char": NotRequired[bool],
    "const": NotRequired[bool],
    "volatile": NotRequired[bool],
    "incomplete": NotRequired[bool],
    "target": NotRequired[str],
    "count": NotRequired[int],
    "fields": NotRequired[List[Field]],
    "enumerators": NotRequired[List[Tuple[str, str]]],
    "summary": NotRequired[str],
})

Envelope = TypedDict("Envelope", {
    "result": NotRequired[object],
    "error": NotRequired[str],
    "types": Dict[str, TypeLayout],
})

VariableStorage = Literal["argument", "local", "static"]

VariableAbsence = Literal["register", "optimised-out", "unreadable", "unknown-type"]

Variable = TypedDict("Variable", {
    "name": str,
    "type": str,
    "storage": VariableStorage,
    "address": NotRequired[str],
    "value": NotRequired[str],
    "threadLocal": NotRequired[bool],
    "absence": NotRequired[VariableAbsence],
    "file": NotRequired[str],
    "line": NotRequired[int],
})

CapturedFrame = TypedDict("CapturedFrame", {
    "level": int,
    "function": str,
    "pc": str,
    "start": NotRequired[str],
    "cfa": NotRequired[str],
    "sp": NotRequired[str],
    "fp": NotRequired[str],
    "file": NotRequired[str],
    "line": NotRequired[int],
    "language": NotRequired[str],
    "optimised": NotRequired[bool],
    "builtWithOg": NotRequired[bool],
    "variables": NotRequired[List[Variable]],
    "globals": NotRequired[List[str]],
    "scope": NotRequired[int],
})

Segment = TypedDict("Segment", {
    "address": str,
    "bytes": str,
})

CaptureReply = TypedDict("CaptureReply", {
    "frames": List[CapturedFrame],
    "threadCount": int,
    "guard": NotRequired[str],
    "memory": List[Segment],
    "libc": TargetLibc,
})

ProgramQuestion = Literal["type", "typeNamed", "global", "constant", "function", "staticAt", "functionAt", "code"]

Range = TypedDict("Range", {
    "address": str,
    "size": int,
})

FunctionInfo = TypedDict("FunctionInfo", {
    "file": NotRequired[str],
    "line": NotRequired[int],
    "parameters": NotRequired[List[str]],
})

LineRow = TypedDict("LineRow", {
    "address": str,
    "line": int,
})

Instruction = TypedDict("Instruction", {
    "address": str,
    "text": str,
})

FunctionCode = TypedDict("FunctionCode", {
    "end": str,
    "bodyStart": str,
    "rows": List[LineRow],
    "instructions": List[Instruction],
})

ProgramEntries = TypedDict("ProgramEntries", {
    "type": NotRequired[List[Tuple[str, Optional[TypeLayout]]]],
    "typeNamed": NotRequired[List[Tuple[str, Optional[str]]]],
    "global": NotRequired[List[Tuple[str, Optional[Variable]]]],
    "constant": NotRequired[List[Tuple[str, Optional[str]]]],
    "function": NotRequired[List[Tuple[str, Optional[FunctionInfo]]]],
    "staticAt": NotRequired[List[Tuple[str, Optional[Variable]]]],
    "functionAt": NotRequired[List[Tuple[str, Optional[str]]]],
    "code": NotRequired[List[Tuple[str, Optional[FunctionCode]]]],
})

Failure = TypedDict("Failure", {
    "question": str,
    "key": str,
    "message": str,
})

HeapBlock = TypedDict("HeapBlock", {
    "address": str,
    "usable": int,
    "requested": NotRequired[int],
    "headerless": NotRequired[bool],
})

Frame = TypedDict("Frame", {
    "level": int,
    "function": str,
    "pc": str,
    "start": NotRequired[str],
    "cfa": NotRequired[str],
    "sp": NotRequired[str],
    "fp": NotRequired[str],
    "file": NotRequired[str],
    "line": NotRequired[int],
    "language": NotRequired[str],
    "optimised": NotRequired[bool],
    "builtWithOg": NotRequired[bool],
    "variables": NotRequired[List[Variable]],
    "globals": NotRequired[List[str]],
})

QueryReply = TypedDict("QueryReply", {
    "program": ProgramEntries,
    "failures": List[Failure],
    "memory": List[Segment],
    "blocks": List[Tuple[str, Optional[HeapBlock]]],
    "stacks": List[Tuple[str, Optional[Frame]]],
    "summaries": List[Tuple[str, Optional[str]]],
})

FunctionOutline = TypedDict("FunctionOutline", {
    "name": str,
    "file": str,
    "start": str,
    "end": str,
    "optimised": bool,
    "variables": List[Variable],
    "rows": List[int],
})

PrecedingInstruction = TypedDict("PrecedingInstruction", {
    "address": str,
    "text": str,
    "following": str,
})

FormulaOperator = Literal["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"]

Formula = Union[str, Tuple[Literal["frame"]], Tuple[Literal["load"], Any, int, bool], Tuple[Literal["wrap"], Any, int, bool], Tuple[FormulaOperator, Any, Any]]

Bound = TypedDict("Bound", {
    "value": Formula,
    "least": str,
    "most": str,
})

ThreadStop = TypedDict("ThreadStop", {
    "thread": int,
    "pc": str,
    "watched": List[str],
    "foreign": bool,
    "signal": NotRequired[str],
})

ProbeEvent = Literal["fork", "exec", "library", "unread-library", "allocations", "no-allocator", "heap-lost"]

DescribedObject = TypedDict("DescribedObject", {
    "name": str,
    "type": NotRequired[str],
    "address": NotRequired[str],
    "value": NotRequired[str],
    "key": NotRequired[str],
    "base": NotRequired[bool],
})

FormattedChildren = TypedDict("FormattedChildren", {
    "alternating": bool,
    "children": List[DescribedObject],
})

Launch = TypedDict("Launch", {
    "commands": List[str],
    "args": Sequence[str],
    "cwd": str,
    "env": Dict[str, str],
    "stdin": str,
    "output": str,
})

AdvanceReply = TypedDict("AdvanceReply", {
    "stops": List[ThreadStop],
    "processId": int,
})

EndedEvent = TypedDict("EndedEvent", {
    "kind": Literal["ended"],
    "code": Optional[int],
})

SignalEvent = TypedDict("SignalEvent", {
    "kind": Literal["signal"],
    "thread": int,
    "signal": str,
    "pc": str,
})

MarkEvent = TypedDict("MarkEvent", {
    "kind": Literal["mark"],
    "thread": int,
    "name": str,
    "pass": int,
    "score": int,
})

RecordedWriteBy = Literal["program", "kernel", "unseen"]

RecordedWrite = TypedDict("RecordedWrite", {
    "serial": int,
    "by": RecordedWriteBy,
    "thread": NotRequired[int],
    "stack": NotRequired[int],
    "simultaneous": NotRequired[bool],
    "inContents": NotRequired[bool],
    "offset": int,
    "before": str,
    "after": str,
})

WriteEvent = TypedDict("WriteEvent", {
    "kind": Literal["write"],
    "thread": int,
    "write": RecordedWrite,
    "address": str,
    "subjectAddress": str,
    "birth": int,
    "store": NotRequired[Range],
})

DecodeEvent = TypedDict("DecodeEvent", {
    "kind": Literal["decode"],
    "pc": str,
    "code": str,
    "position": int,
})

ResumeReply = Union[EndedEvent, SignalEvent, MarkEvent, WriteEvent, DecodeEvent]

StoreOperand = TypedDict("StoreOperand", {
    "width": int,
    "base": NotRequired[int],
    "index": NotRequired[int],
    "scale": int,
    "displacement": int,
    "threadLocal": bool,
    "advances": bool,
    "repeated": bool,
    "relative": bool,
    "unfinished": bool,
})

StackWord = TypedDict("StackWord", {
    "level": int,
    "offset": int,
    "bytes": str,
})

MarkState = TypedDict("MarkState", {
    "passes": int,
    "sample": Optional[str],
})

RecordPlanBirth = TypedDict("RecordPlanBirth", {
    "creationPoint": str,
    "entry": str,
    "offset": int,
    "pass": NotRequired[int],
    "stackMoves": List[str],
})

KernelOutputHolds = Literal["iovec", "msghdr"]

KernelOutput = TypedDict("KernelOutput", {
    "pointer": NotRequired[int],
    "count": NotRequired[int],
    "bytes": NotRequired[int],
    "header": NotRequired[int],
    "least": NotRequired[int],
    "lengthAt": NotRequired[int],
    "holds": NotRequired[KernelOutputHolds],
})

RecordPlan = TypedDict("RecordPlan", {
    "size": int,
    "mask": NotRequired[str],
    "address": NotRequired[str],
    "birth": NotRequired[RecordPlanBirth],
    "contents": NotRequired[Range],
    "words": List[Tuple[int, int]],
    "table": NotRequired[str],
    "lock": NotRequired[str],
    "head": NotRequired[int],
    "releasers": Sequence[str],
    "pointer": NotRequired[str],
    "systemCalls": Dict[str, List[KernelOutput]],
    "thorough": bool,
    "serials": NotRequired[List[int]],
})

StackEntry = TypedDict("StackEntry", {
    "function": str,
    "file": NotRequired[str],
    "line": NotRequired[int],
})

RecordingFreesItem = TypedDict("RecordingFreesItem", {
    "stack": int,
    "after": int,
})

RecordingGapsItem = Literal["system calls", "frees"]

Recording = TypedDict("Recording", {
    "address": Optional[str],
    "birth": int,
    "births": List[Tuple[str, int]],
    "initial": str,
    "count": int,
    "allocated": int,
    "unwritten": List[Tuple[int, int]],
    "writes": List[RecordedWrite],
    "stacks": List[List[StackEntry]],
    "frees": List[RecordingFreesItem],
    "gaps": List[RecordingGapsItem],
    "pointerAtFree": Optional[str],
    "pointerAccesses": List[str],
})

class SessionHandlers(ABC):
    @abstractmethod
    def op_hello(self) -> Target: ...
    @abstractmethod
    def op_capture(self, *, thread: int, level: int, depth: int) -> CaptureReply: ...
    @abstractmethod
    def op_query(self, *, thread: int, program: Dict[ProgramQuestion, Sequence[str]], memory: Sequence[Range], blocks: Sequence[str], stacks: Sequence[str], summaries: Sequence[str]) -> QueryReply: ...
    @abstractmethod
    def op_sourceFiles(self) -> List[str]: ...
    @abstractmethod
    def op_outline(self, *, files: Sequence[str]) -> List[FunctionOutline]: ...
    @abstractmethod
    def op_locate(self, *, file: str, lines: Sequence[int]) -> List[str]: ...
    @abstractmethod
    def op_inlinedCalls(self, *, file: str, line: int) -> List[str]: ...
    @abstractmethod
    def op_symbols(self, *, names: Sequence[str]) -> List[Optional[str]]: ...
    @abstractmethod
    def op_precedingInstruction(self, *, address: str) -> Optional[PrecedingInstruction]: ...
    @abstractmethod
    def op_registers(self, *, thread: int, names: Sequence[str]) -> List[Optional[str]]: ...
    @abstractmethod
    def op_processId(self) -> int: ...
    @abstractmethod
    def op_breakpoints(self, *, add: Sequence[str], remove: Sequence[str]) -> None: ...
    @abstractmethod
    def op_skip(self, *, address: str, passes: int) -> None: ...
    @abstractmethod
    def op_setCondition(self, *, address: str, bounds: Optional[Sequence[Bound]], thread: int) -> bool: ...
    @abstractmethod
    def op_conditionTime(self) -> float: ...
    @abstractmethod
    def op_watch(self, *, address: str, size: int, reads: bool) -> bool: ...
    @abstractmethod
    def op_watchByStepping(self, *, address: str, size: int, thread: int) -> None: ...
    @abstractmethod
    def op_unwatch(self, *, address: str) -> None: ...
    @abstractmethod
    def op_stops(self, *, thread: int) -> Optional[List[ThreadStop]]: ...
    @abstractmethod
    def op_observe(self, *, allocations: int) -> None: ...
    @abstractmethod
    def op_observeAllocations(self, *, allocations: int) -> None: ...
    @abstractmethod
    def op_events(self) -> List[ProbeEvent]: ...
    @abstractmethod
    def op_release(self) -> None: ...
    @abstractmethod
    def op_formattedChildren(self, *, address: str, type: str, first: int, count: int) -> Optional[FormattedChildren]: ...
    @abstractmethod
    def op_member(self, *, address: str, type: str, name: str) -> Optional[DescribedObject]: ...
    @abstractmethod
    def op_dynamicObject(self, *, address: str, type: str) -> Optional[DescribedObject]: ...
    @abstractmethod
    def op_pointerChain(self, *, address: str, size: int, target: str, reach: int) -> Optional[List[int]]: ...
    @abstractmethod
    def op_lastHeaders(self) -> List[str]: ...
    @abstractmethod
    def op_search(self, *, value: str, ranges: Sequence[Range]) -> List[str]: ...

class LldbHandlers(ABC):
    @abstractmethod
    def op_nameThread(self, *, thread: int, sp: str) -> None: ...

class RunHandlers(ABC):
    @abstractmethod
    def op_open(self) -> None: ...
    @abstractmethod
    def op_launch(self, *, launch: Launch) -> int: ...
    @abstractmethod
    def op_runToExec(self) -> bool: ...
    @abstractmethod
    def op_currentThread(self) -> int: ...
    @abstractmethod
    def op_functionStart(self, *, address: str) -> str: ...
    @abstractmethod
    def op_prepareCheck(self, *, followsChild: bool) -> None: ...
    @abstractmethod
    def op_advance(self) -> Optional[AdvanceReply]: ...
    @abstractmethod
    def op_resume(self) -> ResumeReply: ...
    @abstractmethod
    def op_storeOperands(self, *, pc: str, operands: Sequence[StoreOperand]) -> None: ...
    @abstractmethod
    def op_mark(self, *, name: str, addresses: Sequence[str]) -> None: ...
    @abstractmethod
    def op_tuneMark(self, *, name: str, pauseAt: int = ..., leastScore: int = ..., words: List[StackWord] = ..., sample: Range = ...) -> None: ...
    @abstractmethod
    def op_markState(self, *, name: str) -> MarkState: ...
    @abstractmethod
    def op_record(self, *, plan: RecordPlan) -> None: ...
    @abstractmethod
    def op_judgeMore(self, *, stack: int, passes: int, others: bool) -> None: ...
    @abstractmethod
    def op_recording(self) -> Recording: ...
    @abstractmethod
    def op_movePc(self, *, thread: int, pc: str, lasting: bool) -> None: ...
    @abstractmethod
    def op_addTrampolines(self, *, address: str, size: int) -> None: ...
    @abstractmethod
    def op_systemCall(self, *, number: int, arguments: Sequence[str]) -> str: ...
