// The heap storage of a std::string or std::vector, which users think of as part of its value.
import { valueOf } from '../../checks/harm/blame';
import type { MemoryObject } from '../../evaluate/objects';
import { standardNames } from '../../evaluate/standard-library';
import { standardKindOf } from '../../layout/standard-types';
import type { TypeLayout, TypeLookup } from '../../layout/types';
import type { Reader } from '../../snapshot/reader';
import { contains, overlaps } from '../../snapshot/snapshot';
import { logicalValueOf } from '../../view/standard-values';

const CONTAINER = /^(basic_string|vector|deque|(forward_)?list|(unordered_)?(multi)?(map|set))<.*>$/;
const MAX_DEPTH = 8;
/** The size limit for watching a subject, and separately for its heap storage. */
export const MAX_WATCHED_BYTES = 1 << 20;

/** A subject's value and storage. A string or a vector is decoded once for all three questions. */
export class SubjectValue {
  private readonly logical: ReturnType<typeof logicalValueOf>;

  constructor(
    private readonly reader: Reader,
    private readonly subject: MemoryObject,
  ) {
    const { type, address } = subject;
    const kind = type && standardKindOf(type);
    const ownsContents = type && (kind === 'basic_string' || kind === 'vector');
    this.logical = ownsContents ? logicalValueOf(reader, address, type) : undefined;
  }

  /** The text of a long string, or the elements of a vector. */
  get contents(): MemoryObject | undefined {
    const { reader, subject } = this;
    const content = this.logical?.content;
    if (!content || content.type.size > MAX_WATCHED_BYTES) return undefined;
    const { name } = subject;
    const contents: MemoryObject = { ...content, name, kind: 'object', size: content.type.size, path: [] };
    // A corrupted pointer may point into the middle of some other heap block.
    const start = reader.block(contents.address)?.address ?? contents.address;
    return overlaps(contents, subject) || start !== contents.address ? undefined : contents;
  }

  /** An empty vector, or a string that is short enough to lie in its own bytes. */
  get isSelfContained(): boolean {
    const { logical, subject } = this;
    return logical !== undefined && (!logical.content || contains(subject, logical.content.address));
  }

  /** The value as Variables shows it. */
  get text(): string {
    const { content, text } = this.logical ?? {};
    const value = content ? valueOf(this.reader, { ...content, size: content.type.size }) : text;
    return value === undefined || value === '?' ? valueOf(this.reader, this.subject) : value;
  }
}

/** Whether a type is a container, or has one among its members or elements. */
export function hasContainer(type: TypeLayout | undefined, lookup: TypeLookup, depth = 0): boolean {
  if (!type || depth > MAX_DEPTH) return false;
  if (standardNames(type).some((name) => CONTAINER.test(name))) return true;
  const inner = type.kind === 'array' ? [type.target ?? ''] : (type.fields ?? []).map((field) => field.type);
  return inner.some((id) => hasContainer(lookup(id), lookup, depth + 1));
}
