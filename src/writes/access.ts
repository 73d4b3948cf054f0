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

/** What one mention does to an object: the members that it concerns, and whether it writes or gives out an address. */
interface Access {
  path: string[];
  action: 'write' | 'address';
  type?: TypeLayout;
}

const MAX_FORWARDS = 3;

/** `f((long *)&s.count)` gives out that member, where a cast to a struct or to bytes may mean all of `s`. */
function isPlainHandOver(evaluator: CallEvaluator, { sink, steps, castType }: Use): boolean {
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

export function overlapsPath(access: Access | undefined, path: readonly string[]): access is Access {
  return access !== undefined && access.path.every((name, index) => index >= path.length || name === path[index]);
}

/** Whether an address may outlive the use that gave it out. */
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

export function isOnlyRead(evaluator: CallEvaluator, fn: SourceFunction, { call }: Use): boolean {
  const callee = call && resolveCallee(evaluator, fn.file, call);
  if (!call || !callee) return false;
  if (callee.contract) return !writesThrough(callee.contract, call.index);
  // In C++ a plain value may look as if it were bound to a reference.
  const kind = callee.parameter(call.index)?.kind;
  return kind !== undefined && kind !== 'pointer' && kind !== 'reference';
}

export function isInStatement(statement: Statement, use: Use): boolean {
  return use.line >= statement.firstLine && use.line <= statement.lastLine;
}

/** Whether nothing in a local's function can have given out its address, and its running statement leaves it alone. */
export function isNeverAddressed(context: AnalysisContext, { name, type, frame, variable }: Extent): boolean {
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
        (action === 'write' ? !isInStatement(statement, use) : use.steps.length === 0 && isOnlyRead(evaluator, fn, use))
      );
    });
  });
}
