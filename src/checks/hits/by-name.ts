import { callSiteOf } from '../../evaluate/definitions';
import { Evaluator } from '../../evaluate/evaluator';
import { extentOfVariable, SLOT_NAMES } from '../../evaluate/objects';
import { overlaps, shortName, type Frame, type Range } from '../../snapshot/snapshot';
import type { Expr } from '../../source/expressions';
import { resolveCallee } from '../../writes/callees';
import type { AnalysisContext } from '../../writes/analysis-context';
import { covers, midStatementEvaluator, isDirectTarget } from '../../writes/running-writes';
import { compiledVariants } from '../../writes/statement-writes';

/** A write to an object that the statement names directly. */
export interface NamedWrite {
  /** The name that the writer used. */
  name: string;
  /** It gives a new variable its first value. */
  declares: boolean;
}

const STRUCTOR = /\b(\w+)(<.*>)?::~?\1(\(|$)/;

function declared(context: AnalysisContext, frame: Frame, changed: Range): NamedWrite | undefined {
  const { inPrologue, variants } = context.position(frame);
  const { statement, fn } = variants[0] ?? {};
  const inHead =
    inPrologue || (fn !== undefined && !statement && (frame.line ?? 0) < (fn.statements[0]?.firstLine ?? Infinity));
  const variable = frame.variables?.find((it) => {
    const extent = extentOfVariable(context.reader, it, frame);
    const line = it.line ?? 0;
    const here =
      it.storage === 'argument' ? inHead : statement && line >= statement.firstLine && line <= statement.lastLine;
    return here && extent && overlaps(extent, changed);
  });
  if (variable) return { name: variable.name, declares: true };
  const slot = context.position(frame).slots.find((it) => overlaps(it, changed));
  return slot && frame.level === 0 && (inHead || !slot.valid)
    ? { name: `the ${SLOT_NAMES[slot.kind]}`, declares: true }
    : undefined;
}

/**
 * The statement's store to a variable or member, with no pointer or index on the way, or else the declaration that
 * initialises the bytes.
 */
export function writeByName(context: AnalysisContext, frame: Frame, changed: Range): NamedWrite | undefined {
  for (const { fn, statement } of compiledVariants(context, frame)) {
    const evaluator = midStatementEvaluator(context, frame, fn);
    for (const effect of statement.effects) {
      if (
        effect.kind === 'store' &&
        isDirectTarget(evaluator, effect.target) &&
        covers(evaluator.lvalue(effect.target), changed)
      )
        return { name: effect.target.text, declares: false };
    }
  }
  return declared(context, frame, changed);
}

/** A write by the object's own constructor, destructor or method, which may have no source. */
export function writeToOwnObject(context: AnalysisContext, own: Frame, changed: Range): NamedWrite | undefined {
  const inner = context.frames.filter(
    ({ level }) => level < own.level || (level === own.level && STRUCTOR.test(own.function)),
  );
  const self: Expr = {
    kind: 'unary',
    operator: '*',
    operand: { kind: 'name', name: 'this', text: 'this' },
    text: '*this',
  };
  const frame = inner.findLast((it) => covers(new Evaluator(context, it).lvalue(self), changed));
  if (frame) return { name: `${shortName(frame)}()`, declares: false };
  for (const { fn, statement } of own.level > 0 ? compiledVariants(context, own) : []) {
    const evaluator = midStatementEvaluator(context, own, fn);
    for (const effect of statement.effects) {
      const receiver = effect.kind === 'call' ? effect.call.receiver : undefined;
      const object =
        receiver && (evaluator.dereference(evaluator.pointer(receiver), receiver.text) ?? evaluator.lvalue(receiver));
      const hasSource =
        effect.kind === 'call' && resolveCallee(evaluator, fn.file, callSiteOf(effect.call)).kind === 'user';
      if (receiver && covers(object, changed) && !(hasSource && own.optimised))
        return { name: receiver.text, declares: false };
    }
  }
  return undefined;
}
