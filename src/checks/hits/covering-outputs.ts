import { endOf, overlaps, rangeBetween } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { RunningWrite } from '../../writes/running-writes';
import { charactersOf, ownLength } from '../../writes/strings';
import type { Write } from '../../writes/write';
import { isInside, type Hit } from './strays';

const LONGEST_RUN = 65536n;
const UNPRINTABLE = /[^\P{Cc}\t\n\r]|\uFFFD/u;

/** The bytes from a string's start up to the hit, when they are all that string's own. */
function runUpTo({ reader }: AnalysisContext, write: Write, { changed, after }: Hit): Uint8Array | undefined {
  const { address, text, width = Infinity, charSize = 1 } = write;
  if (!text || address === undefined || address >= endOf(changed)) return undefined;
  if (changed.address - address > LONGEST_RUN || Number(changed.address - address) >= width) return undefined;
  const earlier = address < changed.address ? reader.bytes(rangeBetween(address, changed.address)) : new Uint8Array();
  if (!earlier) return undefined;
  const bytes = Buffer.concat([earlier, after.leadingBytes(changed)]);
  const found = charactersOf(bytes, charSize, reader.snapshot.target.byteOrder);
  const own = ownLength(write, found);
  return own === found.length || (found[own] === '\0' && own >= Math.floor(earlier.length / charSize))
    ? earlier
    : undefined;
}

/** An output that the call has not come to yet holds leftovers, which may by chance have no terminator. */
function isSurelyText({ scanned, charSize }: Write, run: Uint8Array): boolean {
  return (
    scanned?.input !== undefined ||
    charSize !== undefined ||
    !UNPRINTABLE.test(Buffer.from(run).toString().slice(0, -1))
  );
}

/**
 * Of a library call's several outputs, leaves those that can have covered the bytes. `undecided` is an output that runs
 * over another, when nothing shows which of the two is being written.
 */
export function coveringOutputs(
  context: AnalysisContext,
  all: RunningWrite[],
  hit: Hit,
): { running: RunningWrite[]; undecided?: Write } {
  const outputs = all.flatMap(({ hasContract, write }) => (hasContract && write ? [write] : []));
  const only = (kept: readonly Write[]): { running: RunningWrite[] } => ({
    running: all.filter(({ write }) => !write || !outputs.includes(write) || kept.includes(write)),
  });
  if (outputs.length < 2) return only(outputs);
  const { changed, store } = hit;
  const sized = outputs.filter(
    ({ address, width, text }) => !text && address !== undefined && overlaps({ address, size: width ?? 0 }, changed),
  );
  const stored = sized.filter(({ address, width }) => address === store?.address && width === store?.size);
  if (stored.length > 0 && store?.size !== 1) return only(stored);
  const aimed = outputs.findIndex(({ target }) => isInside(changed, target));
  const strings = outputs
    .filter((write, order) => {
      const run = runUpTo(context, write, hit);
      return run && (order <= aimed || isSurelyText(write, run));
    })
    .sort((a, b) => Number((a.address ?? 0n) - (b.address ?? 0n)));
  // A string is stored by single characters, and only the lowest one can have run through the others.
  const isNumber = store === undefined && sized.length > 0 && changed.size > (strings[0]?.charSize ?? 1);
  if (strings[0] && !isNumber) return only([strings[0]]);
  const possible = store
    ? sized.filter(({ address = 0n, width = 0 }) => isInside(store, { address, size: width }))
    : sized;
  if (stored.length > 0 || possible.length === 1) return only(stored.length > 0 ? stored : possible);
  const overrunning = possible.filter(({ exact, target }) => exact && !isInside(changed, target));
  return { ...only(outputs), undecided: possible.length > 1 && aimed >= 0 ? overrunning.at(-1) : undefined };
}
