// The rows that a pretty-printer or a data formatter gives a container. The same formatter is asked where they lie.
import type { DescribedObject, FormattedChildren } from '../../debugger/capture/object-queries';
import type { ShownRow } from '../../debugger/session/shown-rows';
import type { TypeLayout } from '../../layout/types';
import { entryName, formattedName, memberName, templateOf } from './names';
import type { ObjectWalker, RowObject } from './row-object';

/** Adapters that show one row for each map entry list at most half this many rows. */
const MAX_MI_CHILDREN = 1000;
const NAMED_CHILDREN = 8;
const MAX_SEARCHED = 20_000;

const bare = (label: string): string => label.replace(/^\[+|\]+$/g, '');

function childrenOf(
  walker: ObjectWalker,
  whole: RowObject,
  first: number,
  count: number,
): Promise<FormattedChildren | null> {
  const typed = walker.typed(whole);
  return typed && walker.queries ? walker.queries.formattedChildren(typed, first, count) : Promise.resolve(null);
}

function childObject(
  walker: ObjectWalker,
  whole: RowObject,
  child: DescribedObject,
  position: number,
): Promise<RowObject> {
  const { key, name: label } = child;
  const isEntry = key !== undefined && /map$/i.test(templateOf(whole.type));
  const name = (type: TypeLayout): RowObject['name'] =>
    isEntry ? entryName(whole.name, key, position) : formattedName(whole.name, whole.type, { label, type, position });
  return walker.found(whole, child, name, position);
}

/** The key and the value of one entry, for a formatter that lists keys and values alternately. */
async function entryOf(
  walker: ObjectWalker,
  map: RowObject,
  position: number,
): Promise<[RowObject, RowObject] | undefined> {
  const [key, value] = (await childrenOf(walker, map, 2 * position, 2))?.children ?? [];
  if (!key || !value) return undefined;
  const entry = entryName(map.name, key.key ?? '{', position);
  return [
    await walker.found(map, key, () => memberName(entry, 'first'), 2 * position),
    await walker.found(map, value, () => memberName(entry, 'second'), 2 * position),
  ];
}

/** cppdbg makes one row of a key that has members and its value, and lists them as `first` and `second`. */
function pairOf(
  walker: ObjectWalker,
  map: RowObject,
  [key, value]: [RowObject, RowObject],
  position: number,
): RowObject | undefined {
  const distance = key.address === undefined || value.address === undefined ? -1 : Number(value.address - key.address);
  if (distance < key.type.size || distance > key.type.size + value.type.size) return undefined;
  const fields = [
    { name: 'first', type: walker.idOf(key.type), bitOffset: 0 },
    { name: 'second', type: walker.idOf(value.type), bitOffset: distance * 8 },
  ];
  const name = `std::pair<${key.type.name}, ${value.type.name}>`;
  return walker.part(key, 0, entryName(map.name, '{', position), {
    name,
    kind: 'struct',
    size: distance + value.type.size,
    fields,
  });
}

async function mapRow(walker: ObjectWalker, map: RowObject, row: ShownRow): Promise<RowObject | undefined> {
  const { position, siblings, name } = row;
  const isByEntry =
    siblings.length < MAX_MI_CHILDREN &&
    (await childrenOf(walker, map, 2 * siblings.length - 1, 1))?.children.length === 1;
  const entry = await entryOf(walker, map, isByEntry ? position : position >> 1);
  if (!entry || !isByEntry) return entry?.[position % 2];
  const isPair = name === `[${position}]` && !/^(int|bool|enum|float)$/.test(entry[0].type.kind);
  return isPair ? pairOf(walker, map, entry, position) : entry[1];
}

/** Undefined when no formatter gives the object such a row. */
export async function formattedRow(
  walker: ObjectWalker,
  whole: RowObject,
  row: ShownRow,
): Promise<RowObject | undefined> {
  const { name, position } = row;
  // An adapter may put rows of its own before the formatter's, or list them a page at a time.
  const [first, count] = /^\[+\d+\]+$/.test(name) ? [Number(bare(name)), 1] : [0, position + NAMED_CHILDREN];
  for (const [from, most] of [
    [position, 1],
    [first, count],
  ] as const) {
    const listed = await childrenOf(walker, whole, from, most);
    if (!listed) return undefined;
    if (listed.alternating) return name.startsWith('[') ? mapRow(walker, whole, row) : undefined;
    const found = listed.children.findIndex((it) => bare(it.name) === bare(name));
    if (listed.children[found]) return childObject(walker, whole, listed.children[found], from + found);
  }
  return undefined;
}

/** What `container[subscript]` names in Watch, found without calling the operator. `spellings` are those of the subscript. */
export async function subscripted(
  walker: ObjectWalker,
  whole: RowObject,
  spellings: string[],
): Promise<RowObject | undefined> {
  const { children = [], alternating } = (await childrenOf(walker, whole, 0, MAX_SEARCHED)) ?? {};
  const isMap = alternating || /map$/i.test(templateOf(whole.type));
  const position = children.findIndex(({ key, name }) =>
    isMap ? key !== undefined && spellings.includes(key.replace(/^-?\d+ (?=')/, '')) : spellings.includes(bare(name)),
  );
  const child = children[position];
  if (!child) return undefined;
  return alternating ? (await entryOf(walker, whole, position / 2))?.[1] : childObject(walker, whole, child, position);
}
