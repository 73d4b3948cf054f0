import { readFileSync } from 'node:fs';

/** Any adapter, as docs/testing.md describes it. */
export interface AdapterSpec {
  command: string;
  args?: string[];
  env?: Record<string, string>;
  /** Its launch configuration, with `${program}` for the executable. */
  configuration: { type: string; request?: string; [key: string]: unknown };
  /** For another target: the compiler, and what it needs besides the source. */
  compiler?: string;
  flags?: string[];
  /** The program is firmware: it never exits, and cannot be run again in private. */
  board?: boolean;
}

/** The adapter that CLOBBERSCOPE_ADAPTER gives, as JSON or as the path of a JSON file. */
export function givenAdapter(): AdapterSpec | undefined {
  const given = process.env.CLOBBERSCOPE_ADAPTER?.trim();
  if (!given) return undefined;
  const spec = JSON.parse(given.startsWith('{') ? given : readFileSync(given, 'utf8'));
  if (!spec.command || !spec.configuration?.type)
    throw new Error('CLOBBERSCOPE_ADAPTER needs "command", and "configuration" with a "type".');
  return spec;
}

export function configurationFor({ configuration }: AdapterSpec, program: string) {
  return JSON.parse(JSON.stringify(configuration), (_, value) =>
    typeof value === 'string' ? value.replaceAll('${program}', program) : value,
  );
}
