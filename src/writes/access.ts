import { Evaluator } from '../evaluate/evaluator';
import type { Extent } from '../evaluate/objects';
import { standardNames } from '../evaluate/standard-library';
import { pointeeOf } from '../evaluate/type-names';
import { findField } from '../layout/members';
import { isRecord, isScalar, type TypeLayout } from '../layout/types';
import { normaliseSpaces } from '../source/expressions';
import type { SourceFunction } from '../source/source-file';
import type { Statement } from '../source/statements';
import type { Use } from '../source/uses';
import { resolveCallee, usesOfParameter } from './callees';
import type { CallEvaluator, AnalysisContext } from './analysis-context';
import { writesThrough } from './contracts';

/**
 * What one use of a name does to its object: the path of members that it selects, and whether it writes or takes an
 * address.
 */
interface Access {
  path: string[];
  action: 'write' | 'address';
  type?: TypeLayout;
}

const MAX_FORWARDS = 3;

/**
 * Whether an argument such as `(long *)&s.count` exposes only that member. A cast to a struct or to bytes may mean all
 * of `s`.
 */
function passesOnlyMember(evaluator: CallEvaluator, { sink, steps, castType }: Use): boolean {
  if (sink !== 'argument' || steps.at(-2) !== '&' || steps.at(-1) !== 'cast' || !castType) return false;
  const pointee = pointeeOf(evaluator.stopView.reader, evaluator.type(normaliseSpaces(castType)));
  return pointee?.kind === 'void' || (isScalar(pointee) && !pointee?.char);
}

/** Follows a use's steps through the object's type. `viaPointer` starts from the object's address. */
export function accessOf(
  evaluator: CallEvaluator,
  use: Use,
  start: TypeLayout | undefined,
  viaPointer: boolean,
  cplusplus: boolean,
): Access | undefined {
  const { reader } = evaluator.stopView;
  let [type, isAddress, exact] = [start, viaPointer, true];
  const path: string[] = [];
  for (const step of passesOnlyMember(evaluator, use) ? use.steps.slice(0, -1) : use.steps) {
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
  // `container_of` can reach the whole object from a nested struct, but a library function does not do that.
  const byLibrary =
    use.call &&
    evaluator.stopView.contracts.find(use.call.callee)?.writes &&
    evaluator.fn?.file.functionsNamed(use.call.callee).length === 0;
  const isStruct = type && isRecord(type) && !standardNames(type).some((name) => name.startsWith('array<'));
  return { path: (isStruct || !exact) && !byLibrary ? [] : path, action: 'address', type };
}

function isMacroArgument(evaluator: CallEvaluator, { call }: Use): boolean {
  return (
    call?.style === 'function' &&
    !evaluator.local(call.callee) &&
    resolveCallee(evaluator, evaluator.fn?.file, call).kind === 'unknown'
  );
}

/** Whether an access is to the member at `path`, to a part of it, or to a struct around it. */
export function overlapsPath(access: Access | undefined, path: readonly string[]): access is Access {
  return access !== undefined && access.path.every((name, index) => index >= path.length || name === path[index]);
}

/** Whether an address that a use exposes may be stored somewhere, and so outlive the statement. */
export function mayBeRetained(
  evaluator: CallEvaluator,
  fn: SourceFunction,
  use: Use,
  type: TypeLayout | undefined,
  depth = 0,
): boolean {
  if (!use.call) return true;
  const { index } = use.call;
  const { contract, bodies } = resolveCallee(evaluator, fn.file, use.call);
  if (contract) return contract.keeps === true;
  if (bodies.length === 0 || depth > MAX_FORWARDS) return true;
  const element = type?.kind === 'array' ? pointeeOf(evaluator.stopView.reader, type) : type;
  return bodies.some((body) => {
    const declared = body.signature.parameters[index]?.type;
    if (declared === undefined || body.incomplete) return true;
    return usesOfParameter(body, index).some((inner) => {
      const access = accessOf(evaluator, inner, element, true, body.file.cplusplus);
      return (
        /[*&[]|_t$|^[A-Z]/.test(declared) &&
        access?.action === 'address' &&
        mayBeRetained(evaluator, body, inner, access.type, depth + 1)
      );
    });
  });
}

/** Whether a use is an argument that the callee cannot write through. */
export function isOnlyRead(evaluator: CallEvaluator, fn: SourceFunction, { call }: Use): boolean {
  const callee = call && resolveCallee(evaluator, fn.file, call);
  if (!call || !callee) return false;
  if (callee.contract) return !writesThrough(callee.contract, call.index);
  // In C++ any argument may bind to a reference, so the parameter's type decides.
  const kind = callee.parameter(call.index)?.kind;
  return kind !== undefined && kind !== 'pointer' && kind !== 'reference';
}

export function isInStatement(statement: Statement, use: Use): boolean {
  return use.line >= statement.firstLine && use.line <= statement.lastLine;
}

/** Whether a local's address is never taken in its function, and the running statement does not assign it. */
export function isNeverAddressed(context: AnalysisContext, { name, type, frame, variable }: Extent): boolean {
  const position = frame && context.position(frame);
  // The compiler takes a struct's address to return a value into it, and in C++ any use may bind a reference.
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
        (action === 'write' ? !isInStatement(statement, use) : use.steps.length === 0 && isOnlyRead(evaluator, fn, use))
      );
    });
  });
}
