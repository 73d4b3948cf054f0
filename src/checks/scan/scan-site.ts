import { callSiteOf } from '../../evaluate/definitions';
import type { EvaluatorApi } from '../../evaluate/evaluator-api';
import { Evaluator } from '../../evaluate/evaluator';
import { wholeOf } from '../../evaluate/objects';
import { pointeeOf } from '../../evaluate/type-names';
import { isRecord, isScalar } from '../../layout/types';
import type { FunctionOutline } from '../../snapshot/snapshot';
import type { CallExpr } from '../../source/expressions';
import { soleDefinition, type SourceFunction } from '../../source/source-file';
import { resolveCallee } from '../../writes/callees';
import { isRuledOut, truthOf } from '../../writes/conditions';
import type { CallEvaluator } from '../../writes/analysis-context';
import { isSkipped, statementWrites } from '../../writes/statement-writes';
import { isTooNarrow, overruns, type Write } from '../../writes/write';
import type { Finding } from '../finding';
import { overrunFinding } from '../kinds/overrun';
import { outlineFromSource } from './outline-from-source';
import { riskOf, type Risk } from './site-risk';
import type { Site, StaticContext } from './static-context';

/** The result of scanning one statement. */
export interface SiteVerdict {
  risk: Risk;
  findings: Finding[];
  /**
   * It has a finding, or a library writes into an array and nothing shows that it fits. Such statements are few, and
   * often wrong, so a check puts them first.
   */
  highPriority?: boolean;
}

/** The compiled copies of a function. */
export type Instances = (fn: SourceFunction) => readonly FunctionOutline[];

const MAX_CALL_DEPTH = 3;
const MAX_CALLEE_STATEMENTS = 60;

/**
 * A scan cannot wait for bytes to change, so it also reports a library's typed write that is too wide, known from a
 * cast or a table of pointers.
 */
function isWrong(write: Write): boolean {
  if (write.variantsDisagree || (write.target.fromAddressOnly && !write.byLibrary)) return false;
  if (write.predictable) return overruns(write) || isTooNarrow(write) || write.calleeLayout !== undefined;
  return Boolean(write.byLibrary && write.exact && write.type && !write.text) && overruns(write);
}

function instanceFor(
  evaluator: CallEvaluator,
  call: CallExpr,
  fn: SourceFunction,
  instances: Instances,
): FunctionOutline | undefined {
  const all = instances(fn);
  if (fn.templateParameters.length === 0) return all[0] ?? outlineFromSource(evaluator, fn);
  // The evaluator takes template arguments from the function's name, so use the call's own spelling.
  const name = /^[^(]*<[^(]*>(?=\()/.exec(call.text)?.[0];
  return name ? { ...outlineFromSource(evaluator, fn), name } : undefined;
}

/**
 * Whether the call passes a variable by a parameter, such as `void *` or `char *`, whose type does not limit how much
 * is written.
 */
function passesUnboundedPointer(
  evaluator: CallEvaluator,
  call: CallExpr,
  writes: readonly Write[],
  parameter: (index: number) => ReturnType<EvaluatorApi['type']>,
): boolean {
  return call.args.some((arg, index) => {
    const write = writes.find(({ through, writer }) => writer && through === arg.text);
    const pointee = pointeeOf(evaluator.stopView.reader, parameter(index));
    const typed =
      (isRecord(pointee) || isScalar(pointee)) &&
      write?.target.type?.kind !== 'array' &&
      arg.kind !== 'cast' &&
      !pointee?.char;
    return write?.address !== undefined && !write.type && !typed && wholeOf(write.target)?.variable !== undefined;
  });
}

/** A context for each statement of a callee that is certain to run with these arguments. */
function calleeContexts(
  context: StaticContext,
  evaluator: CallEvaluator,
  writes: readonly Write[],
  instances: Instances,
): StaticContext[] {
  return (context.sites[0]?.statement.effects ?? []).flatMap((effect) => {
    if (effect.kind !== 'call' || effect.call.style !== 'function' || effect.counter) return [];
    if (isSkipped(evaluator, effect)) return [];
    const { bodies, parameter } = resolveCallee(evaluator, evaluator.fn?.file, callSiteOf(effect.call));
    const fn = soleDefinition(bodies);
    if (!fn || fn.incomplete || fn.statements.length > MAX_CALLEE_STATEMENTS) return [];
    const outline =
      passesUnboundedPointer(evaluator, effect.call, writes, parameter) &&
      instanceFor(evaluator, effect.call, fn, instances);
    if (!outline) return [];
    return fn.statements.flatMap((statement) => {
      if (statement.effects.length === 0 || bodies.some((it) => !it.statementAt(statement.firstLine))) return [];
      const inner = context.entering({ outline, functions: bodies, statement });
      const calleeEvaluator = inner.frames[0] && new Evaluator(inner, inner.frames[0], fn);
      return calleeEvaluator &&
        fn.guardsOf(statement).every((it) => truthOf(calleeEvaluator, it.condition) === it.holds)
        ? [inner]
        : [];
    });
  });
}

function findingsIn(context: StaticContext, site: Site, writes: readonly Write[], instances: Instances): Finding[] {
  const [frame] = context.frames;
  if (!frame) return [];
  const evaluator = new Evaluator(context, frame, site.functions[0]);
  const inCallee = context.sites.length > 1;
  const wrong = writes.filter((write) => isWrong(write) && (!inCallee || write.target.passedFrom));
  const isDead = (): boolean => site.functions.some((fn) => isRuledOut(evaluator, fn.guardsOf(site.statement)));
  if (wrong.length > 0) return isDead() ? [] : wrong.map((write) => overrunFinding(context, write));
  const callees = context.sites.length < MAX_CALL_DEPTH ? calleeContexts(context, evaluator, writes, instances) : [];
  const found = callees.flatMap((inner) =>
    inner.frames[0] && inner.sites[0]
      ? findingsIn(inner, inner.sites[0], statementWrites(inner, inner.frames[0]), instances)
      : [],
  );
  return found.length > 0 && isDead() ? [] : found;
}

/** What the types alone say of one statement. */
export function scanSite(context: StaticContext, instances: Instances, leaks: boolean): SiteVerdict {
  const [[frame], [site]] = [context.frames, context.sites];
  if (!frame || !site) return { risk: 'routine', findings: [] };
  const writes = statementWrites(context, frame);
  const findings = findingsIn(context, site, writes, instances).map((finding) => ({
    ...finding,
    // No byte has been read, and a local has no address yet.
    bytes: undefined,
    target: { ...finding.target, address: 0n },
  }));
  const risk = findings.length > 0 ? 'suspect' : riskOf(context, frame, writes, leaks);
  const fillsVariable = writes.some(({ byLibrary, target }) => byLibrary && target.type?.kind === 'array');
  return {
    risk,
    findings,
    highPriority: findings.length > 0 || ((risk === 'risky' || risk === 'suspect') && fillsVariable),
  };
}
