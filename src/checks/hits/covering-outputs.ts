import { endOf, overlaps, rangeBetween } from '../../snapshot/snapshot';
import type { AnalysisContext } from '../../writes/analysis-context';
import type { RunningWrite } from '../../writes/running-writes';
import { charactersOf, ownLength } from '../../writes/strings';
import type { Write } from '../../writes/write';
import { isInside, type Hit } from './strays';

const LONGEST_RUN = 65536n;
const UNPRINTABLE = /[^\P{Cc}\t\n\r]|\uFFFD/u;

/** The bytes from a string output's start up to the changed bytes, if the string can have run that far. */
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

/**
 * Whether the bytes are text that this call wrote. An output not yet written holds stale bytes, which may also lack a
 * terminator.
 */
function isSurelyText({ scanned, charSize }: Write, run: Uint8Array): boolean {
  return (
    scanned?.input !== undefined ||
    charSize !== undefined ||
    !UNPRINTABLE.test(Buffer.from(run).toString().slice(0, -1))
  );
}

/**
 * Keeps those outputs of a library call that can have covered the changed bytes. `undecided` is an output that
 * overflows into another, when nothing shows which of the two is being written.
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
  // A string is stored one character at a time, so a wider change is a number's. Of several strings, the lowest is the
  // one that overflowed.
  const isNumber = store === undefined && sized.length > 0 && changed.size > (strings[0]?.charSize ?? 1);
  if (strings[0] && !isNumber) return only([strings[0]]);
  const possible = store
    ? sized.filter(({ address = 0n, width = 0 }) => isInside(store, { address, size: width }))
    : sized;
  if (stored.length > 0 || possible.length === 1) return only(stored.length > 0 ? stored : possible);
  const overrunning = possible.filter(({ exact, target }) => exact && !isInside(changed, target));
  return { ...only(outputs), undecided: possible.length > 1 && aimed >= 0 ? overrunning.at(-1) : undefined };
}
