import type { PastWrite } from '../../checks/history';
import type { Recording } from '../../debugger/protocol/run-messages';

/** The functions of libstdc++ and libc++ that carry a vector's elements over to a larger block. */
const RELOCATION = /\b(_S_relocate|__relocate_a|__uninitialized_move_if_noexcept_a|__swap_out_circular_buffer)\b/;

/**
 * Drops the writes from before a vector relocated the subject to the watched address, since that memory then belonged
 * to something else. `writes` is newest first.
 */
export function writesSinceRelocation(writes: PastWrite[], { frees }: Recording): PastWrite[] {
  // A relocation also writes to the old elements. Those writes are told apart by the free of their block that follows.
  const isMove = ({ stack, verdict, serial }: PastWrite): boolean =>
    verdict !== 'stray' &&
    stack.some((frame) => RELOCATION.test(frame.function)) &&
    frees.every(({ after }) => after < serial);
  const oldest = writes.findLastIndex(isMove);
  if (oldest < 0) return writes;
  return writes.slice(0, oldest + 1).map((write) => (isMove(write) ? { ...write, before: '?', moved: true } : write));
}
