import type { ObjectQueries } from '../../debugger/capture/object-queries';
import type { Dialect } from '../../debugger/dialects/dialect';
import type { RowPath, ShownRow } from '../../debugger/session/shown-rows';
import { Evaluator } from '../../evaluate/evaluator';
import { hexAddress } from '../../layout/bytes';
import { decodeInteger } from '../../layout/decode';
import { fieldSpan } from '../../layout/members';
import type { Field, TypeLayout } from '../../layout/types';
import { contains, type Range, type Snapshot } from '../../snapshot/snapshot';
import { parserFor } from '../../common/grammars';
import { parseExpression } from '../../source/expressions';
import type { Row } from '../../view/row';
import type { Analyser } from '../analyser';
import { childRow } from './child-rows';
import { plainName } from './names';
import { withTypes, type TypedRoute } from './route';
import { ObjectWalker, RowError, type RowObject } from './row-object';
import { ambiguous, mayShowOuter, namesakesOf, variablesFor, watchExpressionObject, type Candidate } from './top-rows';

/** The bytes that a row of Variables or Watch shows. */
export interface LocatedRow extends Range {
  /** As the user would write it. */
  name: string;
  type: TypeLayout;
  field?: Field;
  /** The name is an expression that the evaluator follows to these very bytes. */
  isExpression: boolean;
  /** Undefined when no chain of pointers was found that leads to it from a variable. */
  route(): Promise<TypedRoute | undefined>;
}

/** The paused session that showed the row. A saved snapshot has neither queries nor a dialect. */
export interface RowSession {
  analyser: Analyser;
  /** From the row's frame outwards. */
  snapshot: Snapshot;
  queries?: ObjectQueries;
  dialect?: Dialect;
}

/** The row does not match this object, though it may match another variable of the same name. */
class RowMismatchError extends RowError {}

function numberIn(text: string | undefined): bigint | undefined {
  const [, digits] = /^(-?[1-9]\d*|0|0x[0-9a-f]+)(?: '.*')?$/i.exec(text ?? '') ?? [];
  return digits === undefined ? undefined : BigInt(digits);
}

const sizeOf = ({ field, type }: RowObject): number => (field ? fieldSpan(field, type).size : type.size);

/** Throws if the address or the integer that a row shows differs from the object's. */
async function assertAgrees(walker: ObjectWalker, object: RowObject, row: ShownRow, byValue: boolean): Promise<void> {
  const { address, type, field, name, referred } = object;
  if (address === undefined) return;
  const claimed = /^0x/i.test(row.memoryReference ?? '') ? numberIn(row.memoryReference) : undefined;
  // For a pointer, and in cppdbg for any value that starts with a number, the reference may be the value.
  const isValue =
    referred ||
    type.kind === 'pointer' ||
    claimed === numberIn(/^\w+/.exec(row.value)?.[0]) ||
    row.value.startsWith('-');
  const isOwn = !isValue && !field?.bitSize;
  if (claimed !== undefined && isOwn && claimed !== address)
    throw new RowMismatchError(
      `The row ${row.name} lies at ${hexAddress(claimed)}, but ${name.text} at ${hexAddress(address)}, so it is not clear what the row shows.`,
    );
  const shown = byValue && type.kind === 'int' && !referred ? numberIn(row.value) : undefined;
  const bytes =
    shown === undefined
      ? undefined
      : await walker.read(({ reader }) => reader.bytes({ address, size: sizeOf(object) }));
  if (shown === undefined || !bytes) return;
  const held = decodeInteger(type, bytes, walker.snapshot.target.byteOrder, field);
  if (BigInt.asUintN(field?.bitSize ?? type.size * 8, held - shown) !== 0n)
    throw new RowMismatchError(
      `The row shows ${shown}, but ${name.text} is ${held}, so the row is out of date or shows something else.`,
    );
}

async function descend(walker: ObjectWalker, top: RowObject, { rows, scope }: RowPath): Promise<RowObject> {
  // A format in Watch may print a number in any base.
  const hasFormat = !scope && /,/.test(rows[0]?.name ?? '');
  let [object, shownType]: [RowObject, string | undefined] = [top, undefined];
  for (const [depth, row] of rows.entries()) {
    const isLast = depth === rows.length - 1;
    const visualized = walker.dialect?.hasVisualizers && row.evaluateName;
    const next: RowObject | undefined =
      depth === 0
        ? top
        : ((await childRow(walker, object, shownType, row)) ??
          (visualized ? await visualizedRow(walker, object, row, visualized) : undefined));
    if (!next)
      throw new RowMismatchError(
        `The row ${row.name} is no member or element of ${object.name.text}, so where it lies in memory is not known.`,
      );
    if (next.refusal) {
      if (isLast) throw new RowError(next.refusal);
      object = next;
      continue;
    }
    [object, shownType] = [await walker.asShown(next, row.type), row.type];
    await assertAgrees(walker, object, row, isLast && !hasFormat);
  }
  return object;
}

/** Locates a row that the adapter synthesised, as from Natvis, by evaluating its expression. */
async function visualizedRow(
  walker: ObjectWalker,
  parent: RowObject,
  row: ShownRow,
  expression: string,
): Promise<RowObject> {
  const { address, type } = await watchExpressionObject(walker, expression);
  const label = /^\[\d+\]$/.test(row.name) ? parent.name.operand + row.name : parent.name.prefix + row.name;
  // The expression may hold this run's addresses, so the route is searched for.
  return walker.found(
    parent,
    { name: row.name, address, type: walker.idOf(type) },
    () => plainName(label),
    row.position,
  );
}

async function isExpressionFor(
  walker: ObjectWalker,
  name: string,
  { address, type, field }: RowObject,
): Promise<boolean> {
  const expr = parseExpression(await parserFor('c'), name);
  const lvalue = expr && (await walker.read((stopView) => new Evaluator(stopView, walker.frame).lvalue(expr)));
  return (
    lvalue?.address === address && lvalue?.type?.size === type.size && lvalue.field?.bitOffset === field?.bitOffset
  );
}

/** Finds the object of a row by following the rows above it. It fails with a sentence for the user. */
export async function locateRow(
  { analyser, snapshot, queries, dialect }: RowSession,
  path: RowPath,
): Promise<LocatedRow> {
  const [[top], [frame]] = [path.rows, snapshot.frames];
  if (!top || !frame) throw new RowError("The row's frame cannot be read.");
  const walker = new ObjectWalker(analyser, snapshot, frame, queries, dialect);
  const candidates: Candidate[] = path.scope
    ? await variablesFor(walker, path.scope, top)
    : [await watchExpressionObject(walker, top.name)];
  let failure: RowError | undefined;
  const fitting: [Candidate, RowObject][] = [];
  for (const candidate of candidates) {
    try {
      fitting.push([candidate, await descend(walker, candidate, path)]);
      if (!mayShowOuter(walker, top)) break;
    } catch (error) {
      if (!(error instanceof RowMismatchError)) throw error;
      failure ??= error;
    }
  }
  if (fitting.length > 1) throw ambiguous(top.name, candidates);
  for (const [{ note }, object] of fitting) return located(walker, object, note);
  throw failure ?? new RowError(`${top.name} has no place in memory that the debug info of ${frame.function} tells.`);
}

async function located(walker: ObjectWalker, object: RowObject, note: string | undefined): Promise<LocatedRow> {
  const { address, type, field } = object;
  const name = note ? `${object.name.text} (${note})` : object.name.text;
  if (address === undefined) throw new RowError(`${name} ${object.absence ?? 'is not in memory'}.`);
  return {
    ...{ name, address, type, field, size: sizeOf(object) },
    isExpression: await isExpressionFor(walker, name, object),
    async route() {
      const route = await object.route();
      return route && walker.read(({ reader }) => withTypes(route, object, reader.type));
    },
  };
}

/** Locates a row of the Memory Layout view whose variable is shadowed. Undefined if its expression does name it. */
export async function locateHidden(
  { analyser, snapshot }: RowSession,
  { expression = '', range, type, field }: Row,
): Promise<LocatedRow | undefined> {
  const [frame] = snapshot.frames;
  const root = /[\p{L}\p{N}_$]+/u.exec(expression)?.[0];
  const expr = parseExpression(await parserFor('c'), expression);
  if (!frame || !range || !type || !root || !expr) return undefined;
  const walker = new ObjectWalker(analyser, snapshot, frame);
  const named = await walker.read(
    (stopView) => new Evaluator(stopView, frame, stopView.position(frame).variants[0]?.fn).lvalue(expr)?.address,
  );
  const namesakes = await walker.read((stopView) => namesakesOf(stopView, frame, root));
  if (named === range.address || namesakes.length < 2) return undefined;
  const owner = namesakes.find(
    ({ address, type: { size } }) => address !== undefined && contains({ address, size }, range.address),
  );
  if (owner?.address === undefined)
    throw new RowError(
      `${expression} names another object here, since an inner ${root} hides this one. Use Trace Writer on it.`,
    );
  return located(
    walker,
    walker.part(owner, Number(range.address - owner.address), plainName(expression), type, field),
    owner.note,
  );
}
