import { hexAddress } from '../../layout/bytes';
import type { Field, TypeId, TypeLayout } from '../../layout/types';
import type { FrameRef, Learn } from '../capture/backend';
import { integerOf, type Described, type Primitives } from './primitives';

export interface Scope {
  at: FrameRef;
  /** Any readable address. Types are examined by casting it, so that no pointer of the program is followed. */
  scratch: bigint;
}

const PLAIN_TYPE = /^((const|volatile|unsigned|signed|short|long|char|int|float|double|void|bool|_Bool)\b\s*)+$/;

/** Works out layouts from `sizeof`, `&` and casts, once for each type name. */
export class TypeProber {
  private readonly described = new Set<TypeId>();
  private readonly layouts = new Map<TypeId, TypeLayout>();
  /** For each pointee whose name the debugger may not understand: a pointer to it. */
  private readonly pointers = new Map<TypeId, string>();

  constructor(
    private readonly primitives: Primitives,
    private readonly learn: Learn,
  ) {}

  /** The type that a pointer expression points to. */
  async pointeeOf(scope: Scope, pointer: string, followPointers = true): Promise<TypeId> {
    const object = `(*(__typeof__(${pointer}))${hexAddress(scope.scratch)})`;
    const described = await this.primitives.describe(scope.at, object);
    if (!described) return this.define('?', { name: '?', kind: 'opaque', size: 0 });
    const id = /\{|\((unnamed|anonymous)/.test(described.type) ? `${described.type} ${pointer}` : described.type;
    if (this.described.has(id)) return id;
    this.described.add(id);
    try {
      return this.define(id, await this.layoutOf(scope, object, described, followPointers));
    } catch (error) {
      this.described.delete(id);
      throw error;
    }
  }

  /** A type by its C spelling, when the debugger is sure to understand that. */
  async named(scope: Scope, name: string): Promise<TypeId | undefined> {
    if (this.described.has(name)) return name;
    if (/^(const )?void$/.test(name)) return this.define(name, { name, kind: 'void', size: 0 });
    const pointer = this.pointers.get(name);
    const pointee = pointer && this.layouts.get(await this.pointeeOf(scope, pointer, false));
    if (pointee) return this.define(name, pointee);
    const core = name.replace(/[\s*]+$|\s*\*\s*const$/, '');
    const bare = core.replace(/^((const|volatile|struct|union|enum) )+/, '');
    const known =
      PLAIN_TYPE.test(core) ||
      (/^\w+$/.test(bare) && ((await this.primitives.findSymbol?.('type', bare)) ?? !this.primitives.findSymbol));
    const id = known ? await this.pointeeOf(scope, `(${name} *)0`) : '?';
    return id === '?' ? undefined : id;
  }

  /** A type of which only the name is known. */
  opaque(name: string): TypeId {
    return this.define(`? ${name}`, { name, kind: 'opaque', size: 0 });
  }

  /** Members that overlap were in an anonymous union, or are bit-fields, which cannot be told apart here. */
  private grouped(record: string, fields: Field[]): Field[] {
    const endOf = (field: Field): number => field.bitOffset + (this.layouts.get(field.type)?.size ?? 0) * 8;
    const groups: Field[][] = [];
    for (const field of [...fields].sort((a, b) => a.bitOffset - b.bitOffset)) {
      if (groups.at(-1)?.some((other) => field.bitOffset < endOf(other))) groups.at(-1)?.push(field);
      else groups.push([field]);
    }
    return groups.flatMap((group) => {
      if (group.length === 1) return group;
      const bitOffset = group[0]?.bitOffset ?? 0;
      const size = (Math.max(...group.map(endOf)) - bitOffset) / 8;
      const members = group.map((field) => ({ ...field, bitOffset: field.bitOffset - bitOffset }));
      const id = `${record} ${group.map(({ name }) => name).join()} ${size}`;
      return [
        {
          name: '',
          bitOffset,
          type: this.define(id, { name: 'overlapping members', kind: 'union', size, fields: members }),
        },
      ];
    });
  }

  private define(id: TypeId, layout: TypeLayout): TypeId {
    this.layouts.set(id, layout);
    this.learn({ type: [[id, layout]] });
    return id;
  }

  private async layoutOf(
    scope: Scope,
    object: string,
    described: Described,
    followPointers: boolean,
  ): Promise<TypeLayout> {
    const integer = (expression: string): Promise<bigint | undefined> =>
      integerOf(this.primitives, scope.at, expression);
    const name = described.type;
    const size = Number((await integer(`sizeof(${object})`)) ?? 0);
    const base = { name, size, const: /^const [^*]*$/.test(name) };
    const count = /^[^(*]*\**\s*\[(\d+)\]/.exec(name)?.[1] ?? /^\[(\d+)\]/.exec(described.value)?.[1];
    if (count !== undefined) {
      return {
        ...base,
        kind: 'array',
        count: Number(count),
        target: await this.pointeeOf(scope, `&${object}[0]`, false),
      };
    }
    if (name.endsWith('&')) return { ...base, kind: 'opaque' };
    if (/\*\s*(const|restrict)?$|\(\*\)/.test(name) || /^0x[0-9a-f]+( |$)/.test(described.value)) {
      const pointee = /^([^(]*?)\s*\*\s*(const|restrict)?$/.exec(name)?.[1];
      if (/[{<:]|\(\*\)\[/.test(name) && !name.includes(')(')) {
        this.pointers.set(`*${object}`, object);
        return { ...base, kind: 'pointer', target: `*${object}` };
      }
      const target =
        pointee !== undefined && followPointers ? ((await this.named(scope, pointee)) ?? pointee) : pointee;
      return { ...base, kind: 'pointer', target };
    }
    const members = await described.members();
    if (members.length > 0 || described.value.startsWith('{')) {
      const fields: Field[] = [];
      for (const member of members) {
        const address = await integer(`(unsigned long long)&${object}.${member}`);
        if (address === undefined || address < scope.scratch) continue;
        const type = await this.pointeeOf(scope, `&${object}.${member}`, false);
        // A virtual base's offset is read from the vtable, which the scratch memory lacks, so the result is garbage.
        if (type === '?' || (size > 0 && address > scope.scratch + BigInt(size))) continue;
        fields.push({ name: member, type, bitOffset: Number(address - scope.scratch) * 8 });
      }
      const overlaid = fields.length > 1 && fields.every((field) => field.bitOffset === 0);
      return overlaid
        ? { ...base, kind: 'union', fields }
        : { ...base, kind: 'struct', fields: this.grouped(name, fields) };
    }
    const half = await this.primitives.value(scope.at, `(__typeof__(${object}))0.5`);
    if (half === '0.5') return { ...base, kind: 'float' };
    if (half === 'true' || half === 'false') return { ...base, kind: 'bool' };
    return { ...base, kind: 'int', signed: (await integer(`(__typeof__(${object}))-1 < 0`)) === 1n, char: size === 1 };
  }
}
