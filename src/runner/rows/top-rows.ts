// The rows at the top of Variables and Watch: a variable, or an expression.
import type { RowPath, ShownRow } from '../../debugger/session/shown-rows';
import { absenceOf } from '../../evaluate/absence';
import type { StopView } from '../../evaluate/stop-view';
import type { Frame, Variable } from '../../snapshot/snapshot';
import { partsOf, type Expr } from '../../source/expressions';
import { childRow, labelOf } from './child-rows';
import { subscripted } from './formatted-rows';
import { expressionName, plainName, pointeeName } from './names';
import { evaluatorFor, parseWatched, startIn, variableAt, type RouteStart } from './route';
import { RowError, type ObjectWalker, type RowObject } from './row-object';

/** An object that a top row may stand for. `note` tells it from another of its name. */
export type Candidate = RowObject & { note?: string; local?: Variable };

const COMPUTED = 'is not in memory: it is a computed value';
/** What adapters take after a comma as a format. */
const FORMAT = /,\s*(?:\[?(\d+)\]?)?[a-zA-Z!]{0,3}\d{0,2}$/;

function objectAt(
  stopView: StopView,
  frame: Frame,
  start: RouteStart,
  text: string,
  expr?: Expr,
): RowObject | undefined {
  const { type, address, value, field } = startIn(stopView, frame, start, expr) ?? {};
  const absence =
    !expr || expr.kind === 'name'
      ? absenceOf(
          stopView,
          frame,
          variableAt(stopView, frame, 'expression' in start ? { local: text, outward: 0 } : start),
        )
      : value === undefined
        ? 'has no address that can be worked out here'
        : COMPUTED;
  const route: RowObject['route'] = () => Promise.resolve({ start, offsets: [0] });
  const name = expr ? expressionName(text) : plainName(text);
  // The members of `&point` are `point.x` and so on.
  const pointee = expr?.kind === 'unary' && expr.operator === '&' ? expressionName(expr.operand.text) : undefined;
  const own = expr?.kind === 'unary' && expr.operator === '*' ? pointeeName(expressionName(expr.operand.text)) : name;
  return type && { name: { ...own, pointee }, type, address, value, field, absence, route };
}

/** The variables of one name, innermost first. */
export function namesakesOf(stopView: StopView, frame: Frame, name: string, withGlobal = true): Candidate[] {
  const locals = (frame.variables?.filter((it) => it.name === name) ?? []).flatMap((local, outward): Candidate[] => {
    const object = objectAt(stopView, frame, { local: name, outward }, name);
    return object ? [{ ...object, local, note: outward > 0 ? `declared at line ${local.line}` : undefined }] : [];
  });
  const global = withGlobal ? objectAt(stopView, frame, { global: name }, name) : undefined;
  const isAnother = global && locals.every(({ address }) => address !== global.address);
  return isAnother ? [...locals, { ...global, note: locals.length > 0 ? 'the global' : undefined }] : locals;
}

export function ambiguous(name: string, namesakes: readonly Candidate[]): RowError {
  const lines = namesakes.flatMap(({ local }) => local?.line ?? []).join(' and ');
  return new RowError(
    `${namesakes.length} variables here are called ${name}${lines && `, declared at lines ${lines}`}, and this debug adapter does not tell which one a row stands for. Choose it in the Memory Layout view, which lists each.`,
  );
}

/**
 * Whether a row may show a shadowed variable. Our own adapter has cdt's dialect but numbers such rows, so it leaves no
 * doubt.
 */
export function mayShowOuter({ dialect }: ObjectWalker, { name, siblings }: ShownRow): boolean {
  return dialect?.keepsRowsByName === true && !name.includes(' #') && !siblings.includes(`${name} #2`);
}

/** The variables that a row of a scope may show, the likeliest first. */
export function variablesFor(
  walker: ObjectWalker,
  scope: NonNullable<RowPath['scope']>,
  row: ShownRow,
): Promise<Candidate[]> {
  const { frame } = walker;
  const name = labelOf(row.name).replace(/^::/, '');
  const kind = `${scope.presentationHint} ${scope.name}`;
  if (/register/i.test(kind)) throw new RowError(`${row.name} is not in memory: it is a register.`);
  if (/returnValue/.test(kind) || /^[[(]return( value)?[\])]$/i.test(name))
    throw new RowError('The return value is not in memory: the debugger took it from a register.');
  // lldb-dap tells namesakes apart by their line, and GDB by their order. The other adapters show the innermost.
  const line = Number(/ @ .*:(\d+)$/.exec(row.name)?.[1] ?? NaN);
  const ordinal = Number(/ #(\d+)$/.exec(row.name)?.[1] ?? 1);
  const isOutside = /global|static/i.test(kind);
  const fits = ({ storage, line: own }: Variable): boolean =>
    (Number.isNaN(line) || line === own) &&
    (isOutside ? storage === 'static' : scope.presentationHint !== 'arguments' || storage === 'argument');
  return walker.read((stopView) => {
    // LLDB lists a file's thread-local variables among the locals.
    const isNoLocal = frame.variables?.every((it) => it.name !== name) ?? false;
    const all = namesakesOf(stopView, frame, name, isOutside || isNoLocal);
    const [locals, globals] = [all.filter(({ local }) => local && fits(local)), all.filter(({ local }) => !local)];
    const isRepeated = row.siblings.filter((it) => it === row.name).length > 1;
    if (isRepeated && locals.length > 1) throw ambiguous(name, locals);
    if (!isOutside && !walker.queries && locals.length === 1 && (isRepeated || ordinal > 1))
      throw new RowError(
        `Several variables here are called ${name}, and only the innermost can be found in this session. Ask about ${name} in the editor for that one.`,
      );
    // GDB lists a function's own statics among its locals, and lldb-dap among the globals.
    const isGlobalFirst = walker.dialect?.debugger === 'gdb' && isOutside;
    return isGlobalFirst ? [...globals, ...locals] : [...locals.slice(isOutside ? 0 : ordinal - 1), ...globals];
  });
}

function memberOf(walker: ObjectWalker, whole: RowObject, name: string): Promise<RowObject | undefined> {
  return childRow(walker, whole, undefined, { name, value: '', type: '?', siblings: [], position: 0 });
}

/**
 * Evaluates an expression. What the evaluator cannot follow, such as a map's subscript, is looked up among the
 * operand's child rows.
 */
async function objectOf(walker: ObjectWalker, expr: Expr): Promise<RowObject | undefined> {
  const { text } = expr;
  const own = await walker.read((stopView) => objectAt(stopView, walker.frame, { expression: text }, text, expr));
  if (own) return own;
  const isDereference = expr.kind === 'unary' && expr.operator === '*';
  const operand = isDereference ? expr.operand : 'base' in expr ? expr.base : undefined;
  const outer = operand && (await objectOf(walker, operand));
  const whole = outer && (await walker.asShown(outer, undefined));
  if (!whole) return undefined;
  if (expr.kind === 'index') {
    const index = await walker.read((stopView) => evaluatorFor(stopView, walker.frame).integer(expr.index)?.value);
    const element =
      (index === undefined ? undefined : await walker.element(whole, Number(index))) ??
      (await subscripted(walker, whole, [expr.index.text, String(index)]));
    return element?.name.members ? memberOf(walker, element, 'second') : element;
  }
  const pointer = expr.kind === 'member' && !expr.arrow ? undefined : await walker.storage(whole);
  const pointee = pointer?.type.kind === 'pointer' ? await walker.pointee(pointer) : undefined;
  if (expr.kind !== 'member') return pointee;
  const [, base, name = expr.name] = /^(.*)::(\w+)$/.exec(expr.name) ?? [];
  const owner = base === undefined ? (pointee ?? whole) : await memberOf(walker, pointee ?? whole, base);
  return owner && memberOf(walker, owner, name);
}

/** The object of an expression in Watch. */
export async function watchExpressionObject(walker: ObjectWalker, typed: string): Promise<RowObject> {
  const unprefixed = typed.replace(/^\/(nat|se) /, '').trim();
  const [, repeated, repeats] = /^(.*)@\s*(\d+)$/.exec(unprefixed.replace(FORMAT, '')) ?? [];
  const text = (repeated ?? unprefixed.replace(FORMAT, '')).trim();
  const expr = await parseWatched(text);
  if (!expr) throw new RowError(`"${typed}" is not a C or C++ expression.`);
  const object = await objectOf(walker, expr);
  if (!object) throw new RowError(await whyNoObject(walker, expr));
  const count = Number(repeats ?? FORMAT.exec(unprefixed)?.[1] ?? 0);
  if (!count || (object.type.kind === 'array' && !repeats)) return object;
  const first = object.type.kind === 'pointer' && !repeats ? await walker.pointee(object) : object;
  const { name, size } = first.type;
  const type = {
    name: `${name} [${count}]`,
    kind: 'array',
    size: size * count,
    count,
    target: walker.idOf(first.type),
  } as const;
  // The elements of `*p@3` and `p,3` are `p[0]` and so on.
  const pointer =
    first !== object
      ? object.name
      : expr.kind === 'unary'
        ? expressionName(expr.operand.text)
        : expressionName(`&${text}`);
  return { ...first, type, name: { ...pointer, text: `${pointer.operand}[0..${count - 1}]` } };
}

async function whyNoObject(walker: ObjectWalker, expr: Expr): Promise<string> {
  const { text } = expr;
  if (/^\$\w+$/.test(text)) return `${text} is not in memory: it is a register, or a variable of the debugger's.`;
  if (partsOf(expr).some((part) => part.kind === 'call' || ('base' in part && part.base.kind === 'call')))
    return `${text} calls a function, and functions in the program are never called. Name a variable, a member or an element.`;
  const isValue =
    /^(binary|number|sizeof|offsetof|cast|update)$/.test(expr.kind) ||
    (expr.kind === 'unary' && expr.operator !== '*') ||
    (await walker.read((stopView) => evaluatorFor(stopView, walker.frame).integer(expr)));
  return isValue ? `${text} ${COMPUTED}.` : `${text} was not found in ${walker.frame.function}.`;
}
