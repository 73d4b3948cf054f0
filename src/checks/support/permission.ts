import { findField } from '../../layout/members';
import { isRecord, isScalar, type TypeLayout } from '../../layout/types';
import { ELSEWHERE, type Frame } from '../../snapshot/snapshot';
import { tidy } from '../../source/expressions';
import type { SourceFunction } from '../../source/source-file';
import type { Statement } from '../../source/statements';
import type { Use } from '../../source/uses';
import { writesThrough } from '../contracts';
import { reachedBy, resolveCallee, siteOf, usesOfParameter } from './callees';
import type { Context } from './context';
import { Evaluator } from './evaluator';
import type { Extent, Neighbour } from './objects';
import { pointeeOf } from './type-names';

/** What one mention does to an object: the members that it concerns, and whether it writes or gives out an address. */
interface Access {
  path: string[];
  action: 'write' | 'address';
  type?: TypeLayout;
}

const MOST_FORWARDS = 3;

/** `f((long *)&s.count)` gives out that member, where a cast to a struct or to bytes may mean all of `s`. */
function isPlainHandOver(evaluator: Evaluator, { sink, steps, castType }: Use): boolean {
  if (sink !== 'argument' || steps.at(-2) !== '&' || steps.at(-1) !== 'cast' || !castType) return false;
  const pointee = pointeeOf(evaluator.context.reader, evaluator.type(tidy(castType)));
  return pointee?.kind === 'void' || (isScalar(pointee) && !pointee?.char);
}

/** Follows a use's steps through the object's type. `viaPointer` starts from the object's address. */
function accessOf(
  evaluator: Evaluator,
  use: Use,
  start: TypeLayout | undefined,
  viaPointer: boolean,
  cplusplus: boolean,
): Access | undefined {
  const { reader } = evaluator.context;
  let [type, isAddress, exact] = [start, viaPointer, true];
  const path: string[] = [];
  for (const step of isPlainHandOver(evaluator, use) ? use.steps.slice(0, -1) : use.steps) {
    if (step.startsWith('.')) {
      const found = type && findField(type, step.slice(1), reader.type);
      exact &&= found !== undefined && found.union === undefined;
      if (exact) path.push(step.slice(1));
      type = reader.type(found?.field.type);
    } else if (step === '&') {
      if (isAddress) return { path, action: 'address' };
      isAddress = true;
    } else if (step === '*' || step === '[]') {
      // Through a pointer that the object holds, the object itself is only read.
      if (!isAddress && type?.kind === 'pointer') return undefined;
      if (!isAddress) type = pointeeOf(reader, type);
      isAddress = false;
    } else if (isAddress || !type || type.kind === 'array') {
      [isAddress, exact] = [true, exact && step !== 'cast'];
      if (step === 'cast') type = undefined;
    } else {
      return undefined;
    }
  }
  if (use.sink === 'read') return undefined;
  if (use.sink === 'write' || use.sink === 'advance') return isAddress ? undefined : { path, action: 'write' };
  const mayBind = use.sink === 'bound' || (use.sink === 'argument' && (cplusplus || isMacroArgument(evaluator, use)));
  if (!isAddress && type && type.kind !== 'array' && !mayBind) return undefined;
  // From a nested struct, `container_of` reaches all the rest, but a library does not do that.
  const byLibrary =
    use.call &&
    evaluator.context.contracts.find(use.call.callee)?.writes &&
    evaluator.fn?.file.functionsNamed(use.call.callee).length === 0;
  return { path: (isRecord(type) || !exact) && !byLibrary ? [] : path, action: 'address', type };
}

function isMacroArgument(evaluator: Evaluator, { call }: Use): boolean {
  return (
    call?.style === 'function' &&
    !evaluator.local(call.callee) &&
    resolveCallee(evaluator, evaluator.fn?.file, call).kind === 'unknown'
  );
}

function concerns(access: Access | undefined, path: readonly string[]): access is Access {
  return access !== undefined && access.path.every((name, index) => index >= path.length || name === path[index]);
}

/** Whether an address may outlive the use that gave it out. */
function isKept(evaluator: Evaluator, fn: SourceFunction, use: Use, type: TypeLayout | undefined, depth = 0): boolean {
  if (!use.call) return true;
  const { index } = use.call;
  const { contract, bodies } = resolveCallee(evaluator, fn.file, use.call);
  if (contract) return contract.keeps === true;
  if (bodies.length === 0 || depth > MOST_FORWARDS) return true;
  const element = type?.kind === 'array' ? pointeeOf(evaluator.context.reader, type) : type;
  return bodies.some((body) => {
    const declared = body.signature.parameters[index]?.type;
    if (declared === undefined || body.incomplete) return true;
    return usesOfParameter(body, index).some((inner) => {
      const access = accessOf(evaluator, inner, element, true, body.file.cplusplus);
      return (
        /[*&[]|_t$|^[A-Z]/.test(declared) &&
        access?.action === 'address' &&
        isKept(evaluator, body, inner, access.type, depth + 1)
      );
    });
  });
}

function isOnlyRead(evaluator: Evaluator, fn: SourceFunction, { call }: Use): boolean {
  const callee = call && resolveCallee(evaluator, fn.file, call);
  if (!call || !callee) return false;
  if (callee.contract) return !writesThrough(callee.contract, call.index);
  // In C++ a plain value may look as if it were bound to a reference.
  const kind = callee.parameter(call.index)?.kind;
  return kind !== undefined && kind !== 'pointer' && kind !== 'reference';
}

function isIn(statement: Statement, use: Use): boolean {
  return use.line >= statement.firstLine && use.line <= statement.lastLine;
}

/** Whether the running statement itself names the neighbour in a way that can change it. */
export function isTouched(context: Context, frame: Frame, neighbour: Neighbour): boolean {
  if (neighbour.kind !== 'object') return false;
  return context.position(frame).variants.some(({ fn, statement }) => {
    if (!statement || statement.opaque || fn.incomplete) return true;
    const evaluator = new Evaluator(context, frame, fn);
    return fn.uses.some((use) => {
      if (!isIn(statement, use) || isOnlyRead(evaluator, fn, use)) return false;
      if (!neighbour.holder?.indirect) {
        return (
          use.root === neighbour.owner?.name &&
          concerns(accessOf(evaluator, use, neighbour.owner.type, false, fn.file.cplusplus), neighbour.path)
        );
      }
      const place = evaluator.place({ kind: 'name', name: use.root, text: use.root });
      const pointee = place?.type?.kind === 'pointer' ? pointeeOf(context.reader, place.type) : undefined;
      const handsWhole =
        isRecord(pointee) && concerns(accessOf(evaluator, use, pointee, true, fn.file.cplusplus), neighbour.path);
      return handsWhole || mayChangeMember(use, neighbour);
    });
  });
}

function mayChangeMember(use: Use, { path, type }: Neighbour): boolean {
  const names = [use.root, ...use.steps.filter((step) => step.startsWith('.')).map((step) => step.slice(1))];
  const changes =
    /^(write|advance|bound)$/.test(use.sink) ||
    use.steps.includes('&') ||
    (use.sink !== 'read' && type?.kind === 'array');
  return changes && path.includes(names.at(-1) ?? '');
}

/** True only when nothing that ran during the frame's statement was entitled to change the neighbour. */
export function isSealed(context: Context, frame: Frame, neighbour: Neighbour): boolean {
  if (neighbour.kind === 'heap-header') return false;
  if (neighbour.kind !== 'object') return true;
  const { variants, file, optimised } = context.position(frame);
  if (optimised || !file || variants.length === 0 || isTouched(context, frame, neighbour)) return false;
  const evaluator = new Evaluator(context, frame, variants[0]?.fn);
  const calls = variants
    .flatMap(({ statement }) => statement?.effects ?? [])
    .flatMap((it) => (it.kind === 'call' ? [it.call] : []));
  const mayBeMacro = calls.some(
    (call) =>
      call.style === 'function' &&
      !evaluator.local(call.callee) &&
      /^[A-Z_0-9]+$/.test(call.callee) &&
      resolveCallee(evaluator, file, siteOf(call)).kind === 'unknown',
  );
  if (mayBeMacro) return false;
  const { owner, holder } = neighbour;
  if (owner?.frame?.level === ELSEWHERE) return false;
  if (!holder?.indirect && owner?.frame && owner.variable?.storage !== 'static')
    return !hasEscaped(context, frame, owner.frame, neighbour);
  const reached = reachedBy(evaluator, file, calls);
  if (!reached || context.reader.snapshot.threadCount > 1 || neighbour.type?.volatile) return false;
  if (holder?.indirect) return !reached.some((fn) => fn.uses.some((use) => mayChangeMember(use, neighbour)));
  const home = owner?.variable?.file === undefined ? undefined : context.sources.get(owner.variable.file);
  if (!owner || !home) return false;
  const mentions = (fn: SourceFunction, kept: boolean): boolean =>
    fn.uses.some((use) => {
      const access =
        use.root === owner.name ? accessOf(evaluator, use, owner.type, false, fn.file.cplusplus) : undefined;
      if (!concerns(access, neighbour.path) || isOnlyRead(evaluator, fn, use)) return false;
      return !kept || (access.action === 'address' && isKept(evaluator, fn, use, access.type));
    });
  const files = context.sources.loaded.filter(({ text }) => text.includes(owner.name));
  // A signal handler or a callback that was registered earlier may run inside any call.
  const callbacks = files.flatMap((it) => it.callbacks);
  return !(
    [...reached, ...callbacks].some((fn) => mentions(fn, false)) ||
    files.some((it) => it.fileScopeUses.some((use) => use.root === owner.name)) ||
    files.some((it) => it.variants.flat().some((fn) => mentions(fn, true)))
  );
}

/** Whether nothing in a local's function can have given out its address, and its running statement leaves it alone. */
export function isNeverAddressed(context: Context, { name, type, frame, variable }: Extent): boolean {
  const position = frame && context.position(frame);
  // Structs are addressed to return them, and in C++ any mention may bind a reference.
  if (!position?.file || !isScalar(type) || position.file.cplusplus || /\.mm$/.test(position.file.path)) return false;
  if (position.optimised || position.variants.length === 0 || variable?.storage === 'static') return false;
  return position.variants.every(({ fn, statement }) => {
    const evaluator = new Evaluator(context, position.frame, fn);
    const uses = fn.uses.filter((use) => use.root === name);
    if (!statement || fn.incomplete || uses.length === 0 || fn.statements.some(({ opaque }) => opaque)) return false;
    return uses.every((use) => {
      const action = accessOf(evaluator, use, type, false, false)?.action;
      return (
        action === undefined ||
        (action === 'write' ? !isIn(statement, use) : use.steps.length === 0 && isOnlyRead(evaluator, fn, use))
      );
    });
  });
}

/** Whether a local's address is at large: kept from earlier, or handed to a call that is still running. */
function hasEscaped(context: Context, running: Frame, home: Frame, neighbour: Neighbour): boolean {
  const { variants, optimised } = context.position(home);
  const { owner } = neighbour;
  if (optimised || !owner || variants.length === 0 || (home !== running && isTouched(context, home, neighbour)))
    return true;
  return variants.some(({ fn, statement }) => {
    const evaluator = new Evaluator(context, home, fn);
    const uses = fn.uses.filter((use) => use.root === owner.name);
    // A constructor may have registered the object; a name that the source never mentions is the compiler's own.
    if (
      !statement ||
      !fn.file.text.includes(owner.name) ||
      (fn.file.cplusplus && isRecord(owner.type) && !uses.some((use) => use.steps[0]?.startsWith('.')))
    )
      return true;
    return uses.some((use) => {
      const access = fn.mayPrecede(use.line, statement)
        ? accessOf(evaluator, use, owner.type, false, fn.file.cplusplus)
        : undefined;
      if (!concerns(access, neighbour.path) || access.action !== 'address') return false;
      return (
        isKept(evaluator, fn, use, access.type) &&
        !(use.steps.length === 0 && owner.type?.kind !== 'array' && isOnlyRead(evaluator, fn, use))
      );
    });
  });
}
