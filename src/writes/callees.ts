import { definitionsOf, callSiteOf, type CallSite } from '../evaluate/definitions';
import { pointeeOf } from '../evaluate/type-names';
import type { TypeLayout } from '../layout/types';
import { withoutCasts, type CallExpr, type Expr } from '../source/expressions';
import type { SourceLibrary } from '../source/library';
import type { SourceFile, SourceFunction } from '../source/source-file';
import type { Statement } from '../source/statements';
import type { Use } from '../source/uses';
import type { CallEvaluator } from './analysis-context';
import { writesThrough, type Contract } from './contracts';

export interface Callee {
  /** `unknown` is a function pointer, an unfound method, or a macro from a header that was not read. */
  kind: 'user' | 'library' | 'unknown';
  contract?: Contract;
  /** Every definition that the name may stand for. */
  bodies: SourceFunction[];
  parameter: (index: number) => TypeLayout | undefined;
}

/** Finds what a call runs: the user's function, or a library's with its contract if it has one. */
export function resolveCallee(evaluator: CallEvaluator, file: SourceFile | undefined, site: CallSite): Callee {
  const found = definitionsOf(evaluator, file, site);
  if (!found) return { kind: 'unknown', bodies: [], parameter: () => undefined };
  const { definedIn, receiver, bodies, parameter } = found;
  const contract =
    bodies.length > 0 ? undefined : evaluator.stopView.contracts.find(site.callee, site.style === 'method');
  if (definedIn === 'standard')
    return {
      kind: 'library',
      contract: receiver.includes(contract?.receiver ?? '') ? contract : undefined,
      bodies,
      parameter,
    };
  if (bodies.length > 0 || (file?.cplusplus && contract && found.isPrototyped()))
    return { kind: 'user', bodies, parameter };
  if (contract && contract.receiver === undefined) return { kind: 'library', contract, bodies, parameter };
  return { kind: definedIn === 'undeclared' ? 'unknown' : definedIn, bodies, parameter };
}

/** What a function does with one of its pointer or reference parameters. */
export interface ParameterUsage {
  writes: boolean;
  /** It indexes, increments or passes on the pointer, so it may reach more than one object. */
  walks: boolean;
  /** It casts the pointer to another type. */
  recasts: boolean;
}

const MAX_FORWARDS = 3;

export function usesOfParameter(fn: SourceFunction, index: number): Use[] {
  const { name, type = '' } = fn.signature.parameters[index] ?? {};
  const uses = fn.uses.filter((use) => use.root === name);
  return type.endsWith('&') ? uses.map((use) => ({ ...use, steps: ['*', ...use.steps] })) : uses;
}

export function parameterUsageOf(
  evaluator: CallEvaluator,
  bodies: readonly SourceFunction[],
  index: number,
  depth = 0,
): ParameterUsage {
  const usage = { writes: false, walks: false, recasts: false };
  for (const fn of bodies) {
    for (const use of usesOfParameter(fn, index)) {
      const steps = use.steps.join('').replace(/^\*&/, '');
      const changes = use.sink === 'write' || use.sink === 'advance';
      if (steps.startsWith('cast') && !(steps === 'cast' && use.sink === 'read')) usage.recasts = true;
      else if (/^(\[\]|\+)/.test(steps) || (steps === '' && changes))
        Object.assign(usage, { walks: true, writes: usage.writes || changes });
      else if (steps.startsWith('*')) usage.writes ||= changes || (steps === '*' && use.sink === 'bound');
      else if (use.call) {
        const callee = resolveCallee(evaluator, fn.file, use.call);
        const followsPointer =
          callee.bodies.length > 0 &&
          depth < MAX_FORWARDS &&
          callee.parameter(use.call.index)?.name === evaluator.type(fn.signature.parameters[index]?.type ?? '')?.name;
        const next = followsPointer ? parameterUsageOf(evaluator, callee.bodies, use.call.index, depth + 1) : undefined;
        const reads = callee.contract && !writesThrough(callee.contract, use.call.index);
        // The pointer is passed on. Only a callee with source and the same parameter type is known to stay within one
        // object.
        usage.writes ||= next?.writes ?? false;
        usage.walks ||= next?.walks ?? !reads;
        usage.recasts ||= next?.recasts ?? false;
      } else if (use.sink !== 'read') usage.walks = true;
    }
  }
  return usage;
}

const MAX_REACHED = 40;

/** In a function that is not running, only the parameters' types are known. */
function isFunctionPointer(evaluator: CallEvaluator, caller: SourceFunction | undefined, arg: Expr): boolean {
  const bare = withoutCasts(arg);
  const spelled = caller?.signature.parameters.find(({ name }) => name === bare.text)?.type;
  const type =
    caller === evaluator.fn
      ? evaluator.lvalue(bare)?.type
      : spelled === undefined
        ? undefined
        : evaluator.type(spelled);
  return Boolean(spelled?.includes('(')) || pointeeOf(evaluator.stopView.reader, type)?.kind === 'function';
}

/** Whether one of these functions, or a caller of one, has its address taken and so may run as a callback. */
export function mayRunAsCallback(sources: SourceLibrary, functions: readonly SourceFunction[]): boolean {
  const leading = new Set(functions);
  for (const fn of leading) {
    const { name } = fn.signature;
    if (fn.file.callbacks.includes(fn) || leading.size > MAX_REACHED) return true;
    for (const file of name && name !== 'main' ? sources.mentioning(name) : []) {
      const all = file.variants.flat().filter((it) => it.mentions(name));
      if ([...file.fileScopeUses, ...all.flatMap(({ uses }) => uses)].some(({ root }) => root === name)) return true;
      const callsIt = ({ effects }: Statement): boolean =>
        effects.some((effect) => effect.kind === 'call' && effect.call.callee === name);
      for (const caller of all) if (caller.statements.some(callsIt)) leading.add(caller);
    }
  }
  return false;
}

/** Every user function that may run during these calls. Undefined when that cannot be told. */
export function functionsReachedBy(
  evaluator: CallEvaluator,
  file: SourceFile,
  calls: readonly CallExpr[],
): SourceFunction[] | undefined {
  const reached = new Set<SourceFunction>();
  const pending = calls.map((call) => ({ file, caller: evaluator.fn, call }));
  for (const { file: callerFile, caller, call } of pending) {
    const callee = resolveCallee(evaluator, callerFile, { ...callSiteOf(call), receiver: undefined });
    if (
      callee.kind === 'unknown' ||
      (callee.kind === 'user' && callee.bodies.length === 0) ||
      (callee.kind === 'library' && call.args.some((arg) => isFunctionPointer(evaluator, caller, arg))) ||
      reached.size > MAX_REACHED
    )
      return undefined;
    const callbacks = call.args.flatMap((arg) => callerFile.functionsNamed(arg.text.replace(/^&/, '')));
    for (const fn of [...callee.bodies, ...callbacks].filter((it) => !reached.has(it))) {
      if (fn.incomplete || fn.statements.some((statement) => statement.opaque)) return undefined;
      reached.add(fn);
      for (const effect of fn.statements.flatMap((statement) => statement.effects)) {
        if (effect.kind === 'call') pending.push({ file: fn.file, caller: fn, call: effect.call });
      }
    }
  }
  return [...reached];
}

const assigned = new WeakMap<SourceFunction, Set<string>>();

/** The variables and members that a function assigns, itself or through others in its file. */
export function namesAssignedBy(start: SourceFunction): Set<string> {
  let names = assigned.get(start);
  if (names) return names;
  assigned.set(start, (names = new Set()));
  const reached = new Set([start]);
  for (const fn of reached) {
    for (const { sink, root, steps } of fn.uses) {
      const last = steps.at(-1) ?? `.${root}`;
      if ((sink === 'write' || sink === 'advance') && last.startsWith('.')) names.add(last.slice(1));
    }
    for (const effect of reached.size < MAX_REACHED ? fn.statements.flatMap(({ effects }) => effects) : []) {
      if (effect.kind === 'call') for (const next of fn.file.functionsNamed(effect.call.callee)) reached.add(next);
    }
  }
  return names;
}
