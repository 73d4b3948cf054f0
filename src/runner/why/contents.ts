// What a class of the C++ library keeps outside its own bytes, which the user still takes to be its value.
import { valueOf } from '../../checks/harm/blame';
import type { MemoryObject } from '../../evaluate/objects';
import { standardKindOf } from '../../layout/standard-types';
import type { TypeLayout, TypeLookup } from '../../layout/types';
import type { Reader } from '../../snapshot/reader';
import { contains, overlaps } from '../../snapshot/snapshot';
import { logicalValueOf } from '../../view/standard-values';

const CONTAINER =
  /^(const )?std::(__\w+::)?(basic_string|vector|deque|(forward_)?list|(unordered_)?(multi)?(map|set))<.*>$/;
const MAX_DEPTH = 8;
/** The most that is watched of a subject, and of its contents. */
export const MAX_WATCHED_BYTES = 1 << 20;

function ownsContents(type: TypeLayout | undefined): type is TypeLayout {
  const kind = type && standardKindOf(type);
  return kind === 'basic_string' || kind === 'vector';
}

/** The text of a long string, or the elements of a vector. */
export function contentsOf(reader: Reader, subject: MemoryObject): MemoryObject | undefined {
  const { name, type, address } = subject;
  const content = ownsContents(type) ? logicalValueOf(reader, address, type)?.content : undefined;
  if (!content || content.type.size > MAX_WATCHED_BYTES) return undefined;
  const contents: MemoryObject = { ...content, name, kind: 'object', size: content.type.size, path: [] };
  // A pointer that was overwritten leads into the middle of another's block.
  const start = reader.block(contents.address)?.address ?? contents.address;
  return overlaps(contents, subject) || start !== contents.address ? undefined : contents;
}

/** An empty vector, or a string that is short enough to lie in its own bytes. */
export function isSelfContained(reader: Reader, subject: MemoryObject): boolean {
  const meaning = ownsContents(subject.type) ? logicalValueOf(reader, subject.address, subject.type) : undefined;
  return meaning !== undefined && (!meaning.content || contains(subject, meaning.content.address));
}

/** The subject's value as Variables shows it. */
export function shownValueOf(reader: Reader, subject: MemoryObject): string {
  const { content, text } = (ownsContents(subject.type) && logicalValueOf(reader, subject.address, subject.type)) || {};
  const value = content ? valueOf(reader, { ...content, size: content.type.size }) : text;
  return value === undefined || value === '?' ? valueOf(reader, subject) : value;
}

/** Whether a type is a container, or has one among its members or elements. */
export function hasContainer(type: TypeLayout | undefined, lookup: TypeLookup, depth = 0): boolean {
  if (!type || depth > MAX_DEPTH) return false;
  if ([type.name, ...(type.aliases ?? [])].some((name) => CONTAINER.test(name))) return true;
  const inner = type.kind === 'array' ? [type.target ?? ''] : (type.fields ?? []).map((field) => field.type);
  return inner.some((id) => hasContainer(lookup(id), lookup, depth + 1));
}
