import { objectAt, type Extent } from '../evaluate/objects';
import type { Reader } from '../snapshot/reader';
import type { CallEvaluator } from './analysis-context';
import type { Write } from './write';

const MAX_VECTORS = 16;

/** The array member that starts at an address, unless the length is that of the struct or of the rest of it. */
function bufferAt(reader: Reader, whole: Extent, address: bigint, width: number): Extent {
  const offset = Number(address - whole.address);
  if (!whole.type) return whole;
  const field = whole.type.fields?.find(({ bitOffset }) => bitOffset === offset * 8);
  const type = reader.type(field?.type);
  if (!field || type?.kind !== 'array' || (width > type.size && offset + width === whole.size)) return whole;
  const enclosing = { prefix: whole.name, address: whole.address, type: whole.type, indirect: false };
  return { name: `${whole.name}.${field.name}`, address, size: type.size, type, member: { enclosing, whole } };
}

/** What `readv` writes, given the write to its table of `struct iovec`. */
export function vectorWrites({ stopView, assumptions }: CallEvaluator, table: Write, count: number): Write[] {
  const { reader } = stopView;
  const word = BigInt(reader.snapshot.target.pointerSize);
  return Array.from({ length: table.address === undefined ? 0 : Math.min(count, MAX_VECTORS) }).flatMap((_, index) => {
    const entry = (table.address ?? 0n) + 2n * word * BigInt(index);
    const [address, length] = [reader.pointerAt(entry), reader.pointerAt(entry + word)];
    const through = `${table.target.name}[${index}].iov_base`;
    const whole = address ? objectAt(stopView, address, through, assumptions.midStatement) : undefined;
    if (!whole || !address || !length || length > Number.MAX_SAFE_INTEGER) return [];
    const width = Number(length);
    return [{ ...table, through, address, width, target: bufferAt(reader, whole, address, width) }];
  });
}
