import type { TypeLayout } from '../../layout/types';
import type { CallExpr } from '../../source/expressions';
import type { SourceFile, SourceFunction } from '../../source/source-file';
import type { Use } from '../../source/uses';
import { writesThrough, type Contract } from '../contracts';
import type { Evaluator } from './evaluator';

export interface Callee {
  /** `unknown` is a function pointer, an unfound method, or a macro from a header that was not read. */
  kind: 'user' | 'library' | 'unknown';
  contract?: Contract;
  /** Every definition that the name may stand for. */
  bodies: SourceFunction[];
  parameter(index: number): TypeLayout | undefined;
}

type CallSite = Pick<CallExpr, 'callee' | 'style' | 'receiver'> & { count: number };

export function siteOf(call: CallExpr): CallSite {
  return { ...call, count: call.args.length };
}

export function resolveCallee(
  evaluator: Evaluator,
  file: SourceFile | undefined,
  { callee: name, style, receiver, count }: CallSite,
): Callee {
  const { context, frame } = evaluator;
  const { reader, sources, contracts } = context;
  const unknown: Callee = { kind: 'unknown', bodies: [], parameter: () => undefined };
  if (style === 'indirect' || !file || (style === 'function' && evaluator.local(name))) return unknown;
  const receiverType = receiver && (evaluator.pointer(receiver)?.pointee ?? evaluator.place(receiver)?.type);
  // The standard streams have no debug info.
  const standard = /^(std::)?cin$/.test(receiver?.text ?? '') ? ['std::istream'] : [];
  const receiverNames = [receiverType?.name, ...(receiverType?.aliases ?? []), ...standard].join();
  if (style === 'method' && /(^|,)(const )?std::|\bbasic_\w*stream</.test(receiverNames)) {
    const contract = contracts.find(name, true);
    return {
      ...unknown,
      kind: 'library',
      contract: receiverNames.includes(contract?.receiver ?? '') ? contract : undefined,
    };
  }
  const info = style === 'function' ? reader.named('function', frame, name) : null;
  if (info === undefined) return unknown;
  const home = info?.file === undefined ? undefined : sources.get(info.file);
  const headers = (): SourceFile[] =>
    file.includes.flatMap((path) => sources.get(path, file.cplusplus ? 'c++' : frame.language) ?? []);
  // The debugger cannot choose among overloads, and knows a method by another name.
  const bySource = file.cplusplus || style === 'method';
  const files = [...new Set([file, ...(home ? [home] : []), ...(bySource ? headers() : [])])];
  const fits = (parameters: unknown[]): boolean => !file.cplusplus || parameters.length >= count;
  const bodies = files.flatMap((it) => it.functionsNamed(name)).filter((fn) => fits(fn.signature.parameters));
  const contract = bodies.length > 0 ? undefined : contracts.find(name, style === 'method');
  const prototypes = (): SourceFile['signatures'] =>
    [...files, ...(bySource ? [] : headers())]
      .flatMap((it) => it.signatures)
      .filter((it) => it.name === name && fits(it.parameters));
  const parameter = (index: number): TypeLayout | undefined => {
    const spelled = new Set(!bySource && info?.parameters ? [] : prototypes().map((it) => it.parameters[index]?.type));
    const [only] = spelled;
    if (bodies.some((fn) => fn.templateParameters.length > 0)) return undefined;
    const sameFunction = spelled.size === 1 && info?.parameters?.length === count && bodies.length > 0;
    if (sameFunction || (spelled.size === 0 && !file.cplusplus)) return reader.type(info?.parameters?.[index]);
    return spelled.size === 1 && only !== undefined ? evaluator.type(only) : undefined;
  };
  if (bodies.length > 0 || (file.cplusplus && contract && prototypes().length > 0))
    return { kind: 'user', bodies, parameter };
  if (contract && contract.receiver === undefined) return { kind: 'library', contract, bodies, parameter };
  return {
    kind: info === null ? 'unknown' : info.file !== undefined && home !== null ? 'user' : 'library',
    bodies,
    parameter,
  };
}

/** What a function does with one of its pointer or reference parameters. */
export interface Behaviour {
  writes: boolean;
  /** It may reach more than the one object, or treat it as another type. */
  walks: boolean;
  recasts: boolean;
}

const MOST_FORWARDS = 3;

export function usesOfParameter(fn: SourceFunction, index: number): Use[] {
  const { name, type = '' } = fn.signature.parameters[index] ?? {};
  const uses = fn.uses.filter((use) => use.root === name);
  return type.endsWith('&') ? uses.map((use) => ({ ...use, steps: ['*', ...use.steps] })) : uses;
}

export function behaviourOf(
  evaluator: Evaluator,
  bodies: readonly SourceFunction[],
  index: number,
  depth = 0,
): Behaviour {
  const behaviour = { writes: false, walks: false, recasts: false };
  for (const fn of bodies) {
    for (const use of usesOfParameter(fn, index)) {
      const steps = use.steps.join('').replace(/^\*&/, '');
      const changes = use.sink === 'write' || use.sink === 'advance';
      if (steps.startsWith('cast') && !(steps === 'cast' && use.sink === 'read')) behaviour.recasts = true;
      else if (/^(\[\]|\+)/.test(steps) || (steps === '' && changes))
        Object.assign(behaviour, { walks: true, writes: behaviour.writes || changes });
      else if (steps.startsWith('*')) behaviour.writes ||= changes || (steps === '*' && use.sink === 'bound');
      else if (use.call) {
        const callee = resolveCallee(evaluator, fn.file, use.call);
        const follows =
          callee.bodies.length > 0 &&
          depth < MOST_FORWARDS &&
          callee.parameter(use.call.index)?.name === evaluator.type(fn.signature.parameters[index]?.type ?? '')?.name;
        const next = follows ? behaviourOf(evaluator, callee.bodies, use.call.index, depth + 1) : undefined;
        const reads = callee.contract && !writesThrough(callee.contract, use.call.index);
        // What it is handed on to decides the width, so only a callee of the same type keeps this one's promise.
        behaviour.writes ||= next?.writes ?? false;
        behaviour.walks ||= next?.walks ?? !reads;
        behaviour.recasts ||= next?.recasts ?? false;
      } else if (use.sink !== 'read') behaviour.walks = true;
    }
  }
  return behaviour;
}

const MOST_REACHED = 40;

/** Every user function that may run during these calls. Undefined when that cannot be told. */
export function reachedBy(
  evaluator: Evaluator,
  file: SourceFile,
  calls: readonly CallExpr[],
): SourceFunction[] | undefined {
  const reached = new Set<SourceFunction>();
  const pending = calls.map((call) => ({ file, call }));
  for (const { file: home, call } of pending) {
    const callee = resolveCallee(evaluator, home, { ...siteOf(call), receiver: undefined });
    if (
      callee.kind === 'unknown' ||
      (callee.kind === 'user' && callee.bodies.length === 0) ||
      reached.size > MOST_REACHED
    )
      return undefined;
    const callbacks = call.args.flatMap((arg) => home.functionsNamed(arg.text.replace(/^&/, '')));
    for (const fn of [...callee.bodies, ...callbacks].filter((it) => !reached.has(it))) {
      if (fn.incomplete || fn.statements.some((statement) => statement.opaque)) return undefined;
      reached.add(fn);
      for (const effect of fn.statements.flatMap((statement) => statement.effects)) {
        if (effect.kind === 'call') pending.push({ file: fn.file, call: effect.call });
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
    for (const effect of reached.size < MOST_REACHED ? fn.statements.flatMap(({ effects }) => effects) : []) {
      if (effect.kind === 'call') for (const next of fn.file.functionsNamed(effect.call.callee)) reached.add(next);
    }
  }
  return names;
}
