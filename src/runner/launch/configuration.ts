export type Configuration = Readonly<Record<string, unknown>>;

/** The variables that VS Code fills in. It leaves any other `${name}` for a shell. */
export const EDITOR_VARIABLE =
  /\$\{(?:\w+:\w[^}]*|(?:file|relativeFile|workspace|lineNumber|columnNumber|selectedText|execPath|defaultBuildTask)[A-Za-z]*)\}/;

/** A launch configuration does something that a run of Clobberscope's own would not. */
export class UnsupportedLaunchError extends Error {
  /** `reason` is a clause that completes "…, because". */
  constructor(readonly reason: string) {
    super(`Clobberscope cannot start the program as its launch configuration does, because ${reason}.`);
  }
}

export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Every adapter has its own spelling: an object, `NAME=value` strings, or `{ name, value }` entries. */
export function entriesOf(value: unknown): unknown[][] {
  if (!Array.isArray(value)) return Object.entries(value ?? {});
  return value.map((item: unknown) => {
    if (typeof item === 'string') return /^([^=]*)=?([^]*)$/.exec(item)?.slice(1) ?? [];
    const entry = (item ?? {}) as { name?: unknown; value?: unknown };
    return Array.isArray(item) ? (item as unknown[]) : [entry.name, entry.value];
  });
}

/** The error for a value of the wrong type. */
export function badValue(key: string, wanted: string, value: unknown): Error {
  return new Error(`"${key}" in the launch configuration needs ${wanted}, not ${JSON.stringify(value).slice(0, 60)}.`);
}

/** Numbers and booleans are taken as text too, since people leave the quotes out. */
export function wordOf(value: unknown): string | undefined {
  const isWord = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
  return isWord && !String(value).includes('\0') ? String(value) : undefined;
}

export function pathOf(configuration: Configuration, key: string): string | undefined {
  const value = configuration[key] ?? '';
  if (typeof value !== 'string' || value.includes('\0')) throw badValue(key, 'a path', value);
  return textOf(value);
}
