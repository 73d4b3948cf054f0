import { z } from 'zod';
import { parseJson } from '../common/json';
import type { CallExpr } from '../source/expressions';
import builtIn from './contracts.json';
import { countConversions } from './scan-format';

const position = z.number().int().min(0).max(63);

const writeRule = z
  .object({
    argument: position,
    length: z.array(position).min(1).optional(),
    after: z.string().optional(),
    lengthAt: position.optional(),
    type: z.string().trim().min(1).optional(),
    count: z.number().int().positive().optional(),
    bit: position.optional(),
    vectors: position.optional(),
    copies: position.optional(),
    appends: z.boolean().optional(),
    text: z.boolean().optional(),
    characters: z.boolean().optional(),
    exact: z.boolean().optional(),
    bounded: z.string().optional(),
    bulk: z.boolean().optional(),
    when: z
      .object({ argument: position, is: z.array(z.string()) })
      .strict()
      .optional(),
  })
  .strict();

const contract = z
  .object({
    writes: z.array(writeRule).optional(),
    scanFormat: position.optional(),
    scanInput: position.optional(),
    wide: z.boolean().optional(),
    printFormat: position.optional(),
    sends: z
      .object({ argument: position, length: z.array(position).min(1) })
      .strict()
      .optional(),
    keeps: z.boolean().optional(),
    receiver: z.string().optional(),
  })
  .strict();

const table = z.object({ $schema: z.string().optional(), functions: z.record(contract) }).strict();

export type WriteRule = z.infer<typeof writeRule>;
/** What a function without debug info does with its pointers. `docs/findings.md` describes the fields. */
export type Contract = z.infer<typeof contract>;

/** The contracts by function name: the built-in table, and any that the user adds. */
export class Contracts {
  private readonly byName = new Map<string, Contract>();

  constructor() {
    this.add(builtIn.functions);
  }

  /** Adds a user's table, whose entries replace built-in ones. */
  extend(text: string, fileName: string): this {
    const result = table.safeParse(parseJson(text, fileName));
    const [issue] = result.error?.issues ?? [];
    if (issue) throw new Error(`${fileName}: ${issue.path.join('.') || 'top level'}: ${issue.message}.`);
    this.add(result.data?.functions ?? {});
    return this;
  }

  /** `member` asks for a C++ member function; an Objective-C selector is told by its colons. */
  find(name: string, member = false): Contract | undefined {
    return this.byName.get(member && !name.includes(':') ? `.${name}` : name);
  }

  private add(functions: Record<string, Contract>): void {
    for (const [names, entry] of Object.entries(functions)) {
      for (const name of names.split(/\s+/)) this.byName.set(entry.receiver === undefined ? name : `.${name}`, entry);
    }
  }
}

/** Whether a function may write through the argument at `index`. */
export function writesThrough({ writes = [], scanFormat = Infinity }: Contract, index: number): boolean {
  // A rule counts even if its `when` fails: `ioctl` may write through the argument for requests that no rule names.
  return index > scanFormat || writes.some((rule) => rule.argument === index);
}

/** Like `writesThrough`, but for one call, whose `printf` format may hold a `%n`. */
export function callWritesThrough(contract: Contract, { args }: CallExpr, index: number): boolean {
  const { printFormat = Infinity } = contract;
  const format = args[printFormat];
  const counts = format?.kind === 'string' ? countConversions(format.value) : [];
  return writesThrough(contract, index) || counts.some((it) => printFormat + 1 + it.index === index);
}
