import { callSiteOf } from '../../evaluate/definitions';
import { pointeeOf } from '../../evaluate/type-names';
import { hexBytes } from '../../layout/bytes';
import { holesBetween, leavesIn, MAX_LEAVES, type Span } from '../../layout/members';
import { isRecord } from '../../layout/types';
import type { Frame } from '../../snapshot/snapshot';
import { resolveCallee } from '../../writes/callees';
import type { AnalysisContext } from '../../writes/analysis-context';
import { productOf } from '../../writes/contract-writes';
import { compiledVariants, evaluatorFor } from '../../writes/statement-writes';
import type { Finding } from '../finding';
import { findingLocation } from '../harm/blame';

const MAX_BYTES = 4096;
const MAX_NAMED = 4;

/**
 * Findings for a struct that is about to be sent out of the program with stale bytes in its padding, or after a
 * string's end.
 */
export function paddingLeaks(context: AnalysisContext, frame: Frame): Finding[] {
  const { reader } = context;
  const [variant] = compiledVariants(context, frame);
  return (variant?.statement.effects ?? []).flatMap((effect): Finding[] => {
    if (!variant || effect.kind !== 'call' || !context.contracts.find(effect.call.callee)?.sends) return [];
    const { evaluator, certain } = evaluatorFor(context, frame, variant.fn, effect);
    const sends = resolveCallee(evaluator, variant.fn.file, callSiteOf(effect.call)).contract?.sends;
    const argument = sends && effect.call.args[sends.argument];
    const pointer = argument && certain ? evaluator.pointer(argument) : undefined;
    const [type, address] = [pointer?.object?.type ?? pointer?.pointee, pointer?.address];
    if (!sends || !argument || !type || !isRecord(type) || address === undefined) return [];
    const sent = {
      offset: 0,
      size: Math.min(productOf(evaluator, effect.call, sends.length) ?? 0, type.size, MAX_BYTES),
    };
    const bytes = reader.bytes({ address, size: sent.size });
    if (!bytes) return [];
    const leaves = leavesIn(type, sent, reader.type);
    const slice = ({ offset, size }: Span): Uint8Array => bytes.subarray(offset, offset + size);
    // If the list of members was cut at its limit, the bytes after it must not be taken for padding.
    const listed = leaves.length < MAX_LEAVES ? sent : { offset: 0, size: leaves.at(-1)?.offset ?? 0 };
    const padding = holesBetween(leaves, listed).map((hole) => ({
      ...hole,
      what: `padding after ${leaves.findLast((leaf) => leaf.offset < hole.offset)?.path.slice(1)}`,
    }));
    const tails = leaves.flatMap((leaf) => {
      const end =
        leaf.type.kind === 'array' && pointeeOf(reader, leaf.type)?.name === 'char' ? slice(leaf).indexOf(0) + 1 : 0;
      return end > 0
        ? [{ offset: leaf.offset + end, size: leaf.size - end, what: `after the string in ${leaf.path.slice(1)}` }]
        : [];
    });
    const leaks = [...padding, ...tails]
      .filter((span) => slice(span).some(Boolean))
      .sort((a, b) => a.offset - b.offset);
    const name = pointer?.object?.name ?? `*${argument.text}`;
    const named = leaks
      .slice(0, MAX_NAMED)
      .map(
        (leak) => `bytes ${leak.offset}–${leak.offset + leak.size - 1} (${leak.what}) hold ${hexBytes(slice(leak), 8)}`,
      );
    return leaks.length === 0
      ? []
      : [
          {
            kind: 'padding-leak',
            evidence: 'observed',
            ...findingLocation(context, frame),
            title: `${effect.call.callee} sends stale bytes of ${name}`,
            detail: `In ${name} (${type.name}), ${named.join('; ')}`,
            fix: `clear ${name} with memset before filling it, or send its members one by one`,
            target: { name, address, size: type.size, type: type.name },
            written: sent.size,
            victims: [],
          },
        ];
  });
}
