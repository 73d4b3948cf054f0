// A fix is offered only if the write then fits on every run.
import { wholeOf } from '../../evaluate/objects';
import type { StopView } from '../../evaluate/stop-view';
import { countBytes } from '../../layout/bytes';
import { isScalar } from '../../layout/types';
import { calleeSuffix, type Write } from '../../writes/write';
import type { Finding } from '../finding';
import { findingLocation } from '../harm/blame';

/** Other outputs of the call are wrong too, so no change to this target alone will do. */
function hasWrongSiblings({ fixHints }: Write): boolean {
  return (fixHints?.format?.changes.length ?? 0) > 1;
}

/** Whether declaring the target with the type that the writer expects cures the fault. */
function isRetypable(write: Write): boolean {
  const { type, target } = write;
  const declared = target.type !== undefined && target.type.kind !== 'array';
  return declared && type !== undefined && type.kind !== 'opaque' && !hasWrongSiblings(write);
}

/** A fix that resizes or retypes the target. */
function targetFix(write: Write): string | undefined {
  const { target, type, fixHints } = write;
  if (type && isRetypable(write))
    return `declare ${target.name.replace(/^(.*)\[[^[\]]*\]$/, 'the elements of $1')} as ${type.name}`;
  if (hasWrongSiblings(write) || target.interior) return undefined;
  const needs = fixHints?.needs;
  if (target.block) {
    if (needs === undefined || (typeof needs === 'string' && calleeSuffix(write))) return undefined;
    return `allocate ${typeof needs === 'number' ? `at least ${countBytes(needs)}` : `${needs} bytes`} for ${target.name}`;
  }
  if (typeof needs === 'number' && needs > target.size) {
    if (!isScalar(target.type)) return `make ${target.name} at least ${countBytes(needs)}`;
    if (calleeSuffix(write) || !fixHints?.length) return `make ${target.name} ${countBytes(needs)} wide`;
  }
  return undefined;
}

/** A fix that changes the statement's format, index or length. */
function statementFix(write: Write): string | undefined {
  const { target, writer, address = target.address, fixHints: { format, length, index, bounded } = {} } = write;
  if (format?.whole) return `change the format to ${format.whole}`;
  if (format) return `change ${format.changes.map(({ from, to }) => `${from} to ${to}`).join(' and ')}`;
  if (index && address < target.address) return `keep the index ${index.text} from going below 0`;
  // A block's size may differ from run to run, and malloc may have rounded it up.
  if (target.block || target.interior)
    return index && index.unit <= target.size
      ? `keep the index ${index.text} below the number of elements allocated`
      : undefined;
  const unit = (length ?? index)?.unit ?? write.charSize ?? 1;
  const room = Math.floor(target.size / unit);
  if (room === 0) return undefined;
  if (index) return `keep the index ${index.text} below ${room}`;
  // A length inside a callee also serves its other callers, so suggest changing it only if it is a constant of the
  // wrong width.
  if (calleeSuffix(write) && !(write.type && typeof write.fixHints?.needs === 'number')) return undefined;
  if (length?.stored) return `set ${length.text} to ${room} before the call`;
  // `sizeof(target)` is no use inside a callee, where the caller's variable is out of scope.
  if (length && isScalar(target.type) && unit === 1 && !calleeSuffix(write))
    return `give ${writer} the length sizeof(${target.name})`;
  if (length?.isFactor) return `give ${writer} a length of at most ${room} in place of ${length.text}`;
  if (length) return write.type ? `give ${writer} the length ${room}` : `give ${writer} a length of at most ${room}`;
  return bounded && room > 1 ? `use ${bounded} with the size ${room} in place of ${writer}` : undefined;
}

/** What cures a write that does not fit its target. */
export function fixFor(stopView: StopView, write: Write): Pick<Finding, 'fix' | 'retype'> {
  const { target, type, address = target.address } = write;
  const fix = [address < target.address ? undefined : targetFix(write), statementFix(write)]
    .filter(Boolean)
    .join(', or ');
  if (!type || !isRetypable(write) || !isScalar(target.type) || target.name.endsWith(']'))
    return { fix, retype: undefined };
  const name = /[\w$]+$/.exec(target.name)?.[0] ?? target.name;
  const variable = target.member ? undefined : wholeOf(target)?.variable;
  const file =
    variable?.file === undefined
      ? findingLocation(stopView, target.passedFrom ?? write.frame).file
      : stopView.sources.localPath(variable.file);
  return { fix, retype: { name, from: target.type?.name ?? '', to: type.name, file, line: variable?.line } };
}
