import { leavesIn } from '../layout/members';
import type { TypeLayout } from '../layout/types';
import type { Reader } from '../snapshot/reader';
import type { Place } from './places';

/** Each container, and the member of libstdc++'s or libc++'s version that points to its elements. */
const STORAGE: [container: RegExp, member: RegExp][] = [
  [/^vector<(?!bool)/, /\.(_M_start|__begin_)$/],
  [/^basic_string</, /\._M_p$/],
  [/^unique_ptr</, /\.(_M_head_impl|__ptr_)$/],
];

function containerName(type: TypeLayout): string[] {
  return [type.name, ...(type.aliases ?? [])].flatMap(
    (name) => /^(?:const )?std::(?:__\w+::)?(.*)/.exec(name)?.[1] ?? [],
  );
}

/** The array or pointer behind a standard container's `[]`, `data()` and `get()`, found without calling them. */
export function storageOf(reader: Reader, place: Place | undefined): Place | undefined {
  const { type, address } = place ?? {};
  if (!place || !type) return undefined;
  const names = containerName(type);
  const elements = names.some((name) => name.startsWith('array<')) ? reader.type(type.fields?.[0]?.type) : undefined;
  if (elements?.kind === 'array') return { ...place, type: elements };
  const member = STORAGE.find(([container]) => names.some((name) => container.test(name)))?.[1];
  const leaf =
    member &&
    leavesIn(type, { offset: 0, size: type.size }, reader.type).find(
      ({ path, type: own }) => member.test(path) && own.kind === 'pointer',
    );
  return (
    leaf && { ...place, type: leaf.type, address: address === undefined ? undefined : address + BigInt(leaf.offset) }
  );
}
