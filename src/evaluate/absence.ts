import type { Frame, Variable } from '../snapshot/snapshot';
import type { StopView } from './stop-view';

/** Why a variable has no address and what to do about it, as the words that follow its name. */
export function absenceOf(stopView: StopView, frame: Frame, { absence, line = 0 }: Partial<Variable> = {}): string {
  if (absence === 'unknown-type')
    return "has a type that this debugger cannot read, so its place in memory is not known. Try GDB for GCC's programs, or LLDB for clang's";
  if (absence === 'unreadable') return 'lies where the debugger cannot read it here';
  const { optimised, file } = stopView.position(frame);
  if (optimised) return 'is not in memory here: it is in a register or optimised out. Build with -O0 to ask about it';
  return /\bregister\b/.test(file?.lines[line - 1] ?? '')
    ? 'is not in memory: it is declared "register". Remove that word to ask about it'
    : 'is not in memory here: the compiler keeps it in a register or as a constant';
}
