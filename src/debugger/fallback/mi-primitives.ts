import { hexAddress } from '../../layout/bytes';
import { byAddress, type Frame, type FunctionCode, type Range } from '../../snapshot/snapshot';
import type { FrameRef } from '../capture/backend';
import { miString, type MiRecord } from '../dialects/dialect';
import { AdapterError, StaleError } from '../session/transport';
import type { Described, Primitives } from './primitives';

export type MiChannel = (command: string) => Promise<MiRecord>;
type Strings = Partial<Record<string, string>>;

export function listOf(value: unknown): Strings[] {
  return Array.isArray(value) ? (value as Strings[]) : [];
}

export async function lineTable(mi: MiChannel, file: string): Promise<FunctionCode['rows']> {
  const { lines } = await mi(`-symbol-list-lines ${miString(file)}`);
  return listOf(lines)
    .map((row) => ({ address: BigInt(row.pc ?? 0), line: Number(row.line) }))
    .filter((row) => row.line > 0)
    .sort(byAddress);
}

/**
 * The primitives by GDB/MI, which prints nothing to the console. Variable objects are used because they do not fail on
 * an unreadable value.
 */
export class MiPrimitives implements Primitives {
  readonly maxFrames = 4;

  constructor(private readonly mi: MiChannel) {}

  async threadCount(): Promise<number> {
    return listOf((await this.mi('-thread-info')).threads).length;
  }

  async frames({ threadId, level }: FrameRef, count: number): Promise<Frame[]> {
    const { stack } = await this.mi(`-stack-list-frames --thread ${threadId} ${level} ${level + count - 1}`);
    return listOf(stack).map((frame) => ({
      level: Number(frame.level),
      function: frame.func ?? '??',
      pc: BigInt(frame.addr ?? 0),
      file: frame.fullname,
      line: frame.line === undefined ? undefined : Number(frame.line),
    }));
  }

  async variables(at: FrameRef): Promise<{ name: string; argument: boolean }[]> {
    const { variables } = await this.mi(`-stack-list-variables ${inFrame(at)} 0`);
    return listOf(variables).map((variable) => ({ name: variable.name ?? '', argument: variable.arg === '1' }));
  }

  async value(at: FrameRef, expression: string): Promise<string | undefined> {
    return (await this.withObject(at, expression, (object) => Promise.resolve(object.value))) || undefined;
  }

  describe(at: FrameRef, expression: string): Promise<Described | undefined> {
    return this.withObject(at, expression, (object) =>
      Promise.resolve({
        value: object.value ?? '',
        type: object.type ?? '',
        members: async () => (await this.withObject(at, expression, (again) => this.memberNames(again))) ?? [],
      }),
    );
  }

  async read({ address, size }: Range, at: FrameRef): Promise<Uint8Array | undefined> {
    if ((await this.value(at, `*(unsigned char *)${hexAddress(address)}`)) === undefined) return undefined;
    const { memory } = await this.mi(`-data-read-memory-bytes ${hexAddress(address)} ${size}`);
    return Buffer.from(listOf(memory)[0]?.contents ?? '', 'hex');
  }

  async registerNames(): Promise<string[]> {
    const names = (await this.mi('-data-list-register-names'))['register-names'];
    return Array.isArray(names) ? (names as string[]) : [];
  }

  async code({ pc, level, file }: Frame): Promise<FunctionCode | undefined> {
    if (file === undefined) return undefined;
    const listing = await this.mi(`-data-disassemble -a ${hexAddress(level > 0 ? pc - 1n : pc)} -- 0`);
    const instructions = listOf(listing.asm_insns).map((it) => ({
      address: BigInt(it.address ?? 0),
      text: it.inst ?? '',
    }));
    const [start, last] = [instructions[0]?.address, instructions.at(-1)?.address];
    if (start === undefined || last === undefined) return undefined;
    const rows = (await lineTable(this.mi, file)).filter((row) => row.address >= start && row.address <= last);
    return { end: last + 1n, bodyStart: rows.find((row) => row.address > start)?.address ?? start, rows, instructions };
  }

  async findSymbol(
    kind: 'variable' | 'function' | 'type',
    name: string,
  ): Promise<{ file?: string; line?: number } | undefined> {
    if (!/^\w+$/.test(name)) return undefined;
    const more = kind === 'function' ? '--include-nondebug' : '';
    const { symbols } = await this.mi(`-symbol-info-${kind}s ${more} --name ^${name}$`);
    const { debug, nondebug } = (symbols ?? {}) as MiRecord;
    // The C library's debug info names its sources by relative paths.
    const own = listOf(debug).find((it) => kind === 'type' || /^(\/|[a-z]:)/i.test(it.fullname ?? ''));
    if (own) return { file: own.fullname, line: Number(listOf(own.symbols)[0]?.line ?? 0) };
    return kind === 'function' && listOf(debug).length + listOf(nondebug).length > 0 ? {} : undefined;
  }

  private async memberNames(object: Strings): Promise<string[]> {
    if (object.numchild === '0') return [];
    const names: string[] = [];
    for (const child of listOf((await this.mi(`-var-list-children ${miString(object.name ?? '')}`)).children)) {
      // Access labels, base classes and anonymous members only group other members.
      const groups = child.type === undefined || child.type === child.exp || !/^\w+$/.test(child.exp ?? '');
      names.push(...(groups ? await this.memberNames(child) : [child.exp ?? '']));
    }
    return names;
  }

  private async withObject<Result>(
    at: FrameRef,
    expression: string,
    use: (object: Strings) => Promise<Result>,
  ): Promise<Result | undefined> {
    let object: Strings;
    try {
      object = (await this.mi(`-var-create ${inFrame(at)} - * ${miString(expression)}`)) as Strings;
    } catch (error) {
      if (error instanceof AdapterError || error instanceof StaleError) throw error;
      return undefined;
    }
    return use(object).finally(() => this.mi(`-var-delete ${object.name}`));
  }
}

export function inFrame({ threadId, level }: FrameRef): string {
  return `--thread ${threadId} --frame ${level}`;
}
