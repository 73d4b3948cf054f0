import { readTextIfAny } from '../../common/files';
import { contains, endOf, rangeBetween, type Range } from '../../snapshot/snapshot';

export interface Mapping extends Range {
  path: string;
  executable: boolean;
  writable: boolean;
}

/** An address as a distance from something that every run of the program has. */
export interface Anchor {
  region: string;
  offset: bigint;
}

/** Empty where the system does not list them. */
export function mappingsOf(processId: number): Mapping[] {
  const lines = (readTextIfAny(`/proc/${processId}/maps`) ?? '').matchAll(/^(\w+)-(\w+) (\S+) \S+ \S+ \S+ *(.*)$/gm);
  return [...lines].map(([, start, end, rights = '', path = '']) => ({
    ...rangeBetween(BigInt(`0x${start}`), BigInt(`0x${end}`)),
    path,
    executable: rights.includes('x'),
    writable: rights.includes('w'),
  }));
}

/** Each file that holds code, from its first mapping to its last. */
export function modulesIn(mappings: readonly Mapping[]): Mapping[] {
  const paths = new Set(
    mappings
      .filter(({ executable, path }) => executable && (path.startsWith('/') || path === '[vdso]'))
      .map((it) => it.path),
  );
  return [...paths].flatMap((path) => {
    // The program may also have mapped the file to read it.
    const code = mappings.findIndex((it) => it.path === path && it.executable);
    const start = mappings.findLastIndex((it, index) => index < code && it.path !== path) + 1;
    const end = mappings.findIndex((it, index) => index > code && it.path !== path);
    const [first, last] = [mappings[start], mappings.at(end < 0 ? -1 : end - 1)];
    return first && last ? [{ ...first, ...rangeBetween(first.address, endOf(last)) }] : [];
  });
}

/** Carries addresses from one run to the next, since a container may forbid turning address randomisation off. */
export class AddressSpace {
  private readonly mappings: Mapping[];
  private readonly modules: Mapping[];
  private readonly starts = new Map([['', 0n]]);

  constructor(processId: number) {
    this.mappings = mappingsOf(processId);
    this.modules = modulesIn(this.mappings);
    for (const { path, address } of this.modules) this.starts.set(path, address);
    const fields = readTextIfAny(`/proc/${processId}/stat`)
      ?.replace(/^.*\) /, '')
      .split(' ');
    const library = this.modules.find(({ path }) => /\/(libc[.-]|ld-musl)/.test(path))?.address ?? 0n;
    this.starts
      .set('[stack]', BigInt(fields?.[25] ?? 0))
      .set('[heap]', BigInt(fields?.[44] ?? 0))
      .set('[mapped]', library);
  }

  anchor(address: bigint): Anchor {
    const mapping = this.mappings.find((it) => contains(it, address));
    // A module's zeroed data follows its file. Mappings of the program's own move with the C library's.
    const module = this.modules.find(
      (it) => contains(it, address) || (mapping?.path === '' && endOf(it) === mapping.address),
    );
    const special = /^\[(heap|stack)\]$/.test(mapping?.path ?? '') ? mapping?.path : mapping && '[mapped]';
    const region = module?.path ?? special ?? '';
    return { region, offset: address - (this.starts.get(region) ?? 0n) };
  }

  /** Undefined while its library has not been loaded. */
  addressOf({ region, offset }: Anchor): bigint | undefined {
    const start = this.starts.get(region);
    return start === undefined ? undefined : start + offset;
  }

  isCode(address: bigint): boolean | undefined {
    return this.mappings.length === 0 ? undefined : this.mappings.some((it) => it.executable && contains(it, address));
  }

  /** The paths of the shared libraries that are loaded. */
  get libraries(): string[] {
    return this.modules.map(({ path }) => path).filter((path) => /\.so(\.|$)/.test(path));
  }

  get writable(): Range[] {
    return this.mappings.filter(({ writable }) => writable);
  }
}
