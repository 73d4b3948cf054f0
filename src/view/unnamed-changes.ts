// Marks the values that a step changed although the line that ran does not name them, which suggests a stray write.
import { sameActivation } from '../snapshot/snapshot';
import type { Use } from '../source/uses';
import { isInStatement } from '../writes/access';
import type { Row, View } from './row';

/** The line that the step to this stop ran, and the names in it. */
export function steppedLine({ context, previous, stepped }: View): { line: number; uses: Use[] } | undefined {
  const [now, before] = [context.reader.snapshot.frames[0], previous?.snapshot.frames[0]];
  if (!stepped || now?.level !== 0 || !before || !sameActivation(now, before)) return undefined;
  const { variants, optimised } = context.position(now);
  const ran = variants.map(({ fn }) => ({ fn, statement: fn.statementAt(before.line ?? 0) }));
  if (optimised || !ran[0]?.statement || ran.some(({ fn, statement }) => fn.incomplete || statement?.opaque))
    return undefined;
  const uses = ran.flatMap(({ fn, statement }) => fn.uses.filter((use) => statement && isInStatement(statement, use)));
  return { line: ran[0].statement.firstLine, uses };
}

/** Whether a use names the object at this path, a struct around it, or a member of it. */
function names({ root, steps }: Use, [variable, ...members]: string[]): boolean {
  const named = steps.filter((step) => step.startsWith('.')).map((step) => step.slice(1));
  return root === variable && named.every((name, index) => index >= members.length || name === members[index]);
}

export function withUnnamedChange(view: View, row: Row, aliased: boolean): Row {
  const ran = row.was !== undefined && !row.mark && !aliased && row.expression ? steppedLine(view) : undefined;
  if (!ran) return row;
  const path = row.expression?.replace(/\[\d+\]/g, '').split('.') ?? [];
  if (ran.uses.some((use) => names(use, path))) return row;
  return { ...row, unnamed: true, note: `not named by line ${ran.line}` };
}

/** The innermost rows that are marked `unnamed`. An array counts as one row. */
export function unnamedChanges(view: View, rows: readonly Row[]): Row[] {
  return rows.flatMap((row) => {
    const isOpened =
      row.kind === 'value' ? row.was !== undefined && !row.followsPointer && !row.elements : row.kind !== 'finding';
    const inner = isOpened ? (row.children?.(view) ?? []) : [];
    return inner.length > 0 ? unnamedChanges(view, inner) : row.unnamed ? [row] : [];
  });
}
