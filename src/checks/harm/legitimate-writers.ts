import { callSiteOf } from '../../evaluate/definitions';
import { Evaluator } from '../../evaluate/evaluator';
import type { MemoryObject } from '../../evaluate/objects';
import { pointeeOf } from '../../evaluate/type-names';
import { isRecord } from '../../layout/types';
import { OTHER_STACK_LEVEL, type Frame } from '../../snapshot/snapshot';
import type { SourceFunction } from '../../source/source-file';
import type { Use } from '../../source/uses';
import { accessOf, overlapsPath, isInStatement, mayBeRetained, isOnlyRead } from '../../writes/access';
import { mayRunAsCallback, functionsReachedBy, resolveCallee } from '../../writes/callees';
import type { AnalysisContext } from '../../writes/analysis-context';

/** Whether the running statement itself names the object in a way that can change it. */
export function statementMayChange(context: AnalysisContext, frame: Frame, object: MemoryObject): boolean {
  if (object.kind !== 'object') return false;
  return context.position(frame).variants.some(({ fn, statement }) => {
    if (!statement || statement.opaque || fn.incomplete) return true;
    const evaluator = new Evaluator(context, frame, fn);
    return fn.uses.some((use) => {
      if (!isInStatement(statement, use) || isOnlyRead(evaluator, fn, use)) return false;
      if (!object.enclosing?.indirect) {
        return (
          use.root === object.owner?.name &&
          overlapsPath(accessOf(evaluator, use, object.owner.type, false, fn.file.cplusplus), object.path)
        );
      }
      const lvalue = evaluator.lvalue({ kind: 'name', name: use.root, text: use.root });
      const pointee = lvalue?.type?.kind === 'pointer' ? pointeeOf(context.reader, lvalue.type) : undefined;
      const passesWhole =
        isRecord(pointee) && overlapsPath(accessOf(evaluator, use, pointee, true, fn.file.cplusplus), object.path);
      return passesWhole || mayChangeMember(use, object);
    });
  });
}

function mayChangeMember(use: Use, { path, type }: MemoryObject): boolean {
  const names = [use.root, ...use.steps.filter((step) => step.startsWith('.')).map((step) => step.slice(1))];
  const changes =
    /^(write|advance|bound)$/.test(use.sink) ||
    use.steps.includes('&') ||
    (use.sink !== 'read' && type?.kind === 'array');
  return changes && path.includes(names.at(-1) ?? '');
}

/**
 * True only when no code that ran during the frame's statement may legitimately change the object. Optimised code may
 * mix in other statements' stores, so it qualifies only when the write came from inside a callee.
 */
export function hasNoLegitimateWriter(
  context: AnalysisContext,
  frame: Frame,
  object: MemoryObject,
  inCallee = false,
): boolean {
  if (object.kind === 'heap-header') return false;
  if (object.kind !== 'object') return true;
  const { variants, file, optimised } = context.position(frame);
  if ((optimised && !inCallee) || !file || variants.length === 0 || statementMayChange(context, frame, object))
    return false;
  const evaluator = new Evaluator(context, frame, variants[0]?.fn);
  const calls = variants
    .flatMap(({ statement }) => statement?.effects ?? [])
    .flatMap((it) => (it.kind === 'call' ? [it.call] : []));
  const mayBeMacro = calls.some(
    (call) =>
      call.style === 'function' &&
      !evaluator.local(call.callee) &&
      /^[A-Z_0-9]+$/.test(call.callee) &&
      resolveCallee(evaluator, file, callSiteOf(call)).kind === 'unknown',
  );
  if (mayBeMacro) return false;
  const { owner, enclosing } = object;
  if (owner?.frame?.level === OTHER_STACK_LEVEL) return false;
  if (!enclosing?.indirect && owner?.frame && owner.variable?.storage !== 'static')
    return !hasEscaped(context, frame, owner.frame, object, inCallee);
  const reached = functionsReachedBy(evaluator, file, calls);
  if (!reached || context.reader.snapshot.threadCount > 1 || object.type?.volatile) return false;
  if (enclosing?.indirect) return !reached.some((fn) => fn.uses.some((use) => mayChangeMember(use, object)));
  const definingFile = owner?.variable?.file === undefined ? undefined : context.sources.get(owner.variable.file);
  if (!owner || !definingFile) return false;
  const mentions = (fn: SourceFunction, kept: boolean): boolean =>
    fn.uses.some((use) => {
      const access =
        use.root === owner.name ? accessOf(evaluator, use, owner.type, false, fn.file.cplusplus) : undefined;
      if (!overlapsPath(access, object.path) || isOnlyRead(evaluator, fn, use)) return false;
      return !kept || (access.action === 'address' && mayBeRetained(evaluator, fn, use, access.type));
    });
  const files = context.sources.mentioning(owner.name);
  const writers = files.flatMap((it) => it.variants.flat()).filter((fn) => mentions(fn, false));
  return !(
    reached.some((fn) => mentions(fn, false)) ||
    // A signal handler or a callback that was registered earlier may run inside any call.
    mayRunAsCallback(context.sources, writers) ||
    files.some((it) => it.fileScopeUses.some((use) => use.root === owner.name)) ||
    files.some((it) => it.variants.flat().some((fn) => mentions(fn, true)))
  );
}

/** Whether other code may hold a local's address: it was stored earlier, or passed to a call that is still running. */
function hasEscaped(
  context: AnalysisContext,
  running: Frame,
  ownerFrame: Frame,
  object: MemoryObject,
  inCallee: boolean,
): boolean {
  const { variants, optimised } = context.position(ownerFrame);
  const { owner } = object;
  if (
    (optimised && !inCallee) ||
    !owner ||
    variants.length === 0 ||
    (ownerFrame !== running && statementMayChange(context, ownerFrame, object))
  )
    return true;
  return variants.some(({ fn, statement }) => {
    const evaluator = new Evaluator(context, ownerFrame, fn);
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
      if (!overlapsPath(access, object.path) || access.action !== 'address') return false;
      return (
        mayBeRetained(evaluator, fn, use, access.type) &&
        !(use.steps.length === 0 && owner.type?.kind !== 'array' && isOnlyRead(evaluator, fn, use))
      );
    });
  });
}
