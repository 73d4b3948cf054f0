// Writes the probes' side of the protocol as a Python stub, from the JSON side of the zod schemas.
import { z } from 'zod';
import * as records from '../../src/debugger/protocol/records';
import { LLDB_REQUESTS, RUN_REQUESTS, SESSION_REQUESTS } from '../../src/debugger/protocol/requests';
import * as runMessages from '../../src/debugger/protocol/run-messages';
import * as snapshot from '../../src/snapshot/schema';

const HEADING = `# Generated from src/debugger/protocol/requests.ts by \`npm run generate\`. Do not edit.
# Addresses are hexadecimal text with 0x; bytes are hexadecimal text without.
from abc import ABC, abstractmethod
from typing import Any, Dict, List, Optional, Sequence, Tuple, Union

from typing_extensions import Literal, NotRequired, TypedDict`;

const capitalised = (word: string) => word[0].toUpperCase() + word.slice(1);

class StubWriter {
  readonly definitions: string[] = [];
  private readonly written = new Map<z.ZodTypeAny, string>();
  private readonly exportedNames = new Map<unknown, string>(
    Object.entries({ ...snapshot, ...records, ...runMessages }).map(([name, schema]) => [schema, capitalised(name)]),
  );

  /** A record or an enum is named after its export, or else after its `place`, such as `VariableStorage`. */
  typeOf(schema: z.ZodTypeAny, place: string): string {
    const name = this.exportedNames.get(schema) ?? place;
    const inner = (part: z.ZodTypeAny, suffix = '') => this.typeOf(part, name + suffix);
    const union = (options: readonly z.ZodTypeAny[]) =>
      `Union[${options.map((it, n) => inner(it, `${n}`)).join(', ')}]`;
    // It is checked by a function, for speed.
    if (schema === snapshot.functionOutline.innerType().shape.rows) return 'List[int]';
    if (schema instanceof z.ZodString) return 'str';
    if (schema instanceof z.ZodBoolean) return 'bool';
    if (schema instanceof z.ZodNumber) return schema.isInt ? 'int' : 'float';
    if (schema instanceof z.ZodNull) return 'None';
    if (schema instanceof z.ZodUnknown) return 'object';
    if (schema instanceof z.ZodLiteral) return `Literal[${JSON.stringify(schema.value)}]`;
    if (schema instanceof z.ZodEffects) return inner(schema.innerType());
    if (schema instanceof z.ZodNullable) return `Optional[${inner(schema.unwrap())}]`;
    if (schema instanceof z.ZodArray) return `List[${inner(schema.element, 'Item')}]`;
    if (schema instanceof z.ZodReadonly) return inner(schema.unwrap()).replace(/^List/, 'Sequence');
    if (schema instanceof z.ZodTuple) return `Tuple[${schema.items.map((it, n) => inner(it, `${n}`)).join(', ')}]`;
    if (schema instanceof z.ZodRecord)
      return `Dict[${inner(schema.keySchema, 'Key')}, ${inner(schema.element, 'Item')}]`;
    if (schema instanceof z.ZodUnion) return union(schema.options);
    if (schema instanceof z.ZodDiscriminatedUnion) return this.define(schema, name, () => union(schema.options));
    if (schema instanceof z.ZodLazy) return this.define(schema, name, () => inner(schema.schema));
    if (schema instanceof z.ZodEnum)
      return this.define(schema, name, () => `Literal[${schema.options.map((it) => JSON.stringify(it)).join(', ')}]`);
    if (schema instanceof z.ZodObject)
      return this.define(schema, name, () => {
        const lines = this.keysOf(schema, name).map(
          ({ key, type, optional }) => `    "${key}": ${optional ? `NotRequired[${type}]` : type},\n`,
        );
        // Unlike a class, this form allows keys such as "pass" and "global".
        return `TypedDict("${name}", {\n${lines.join('')}})`;
      });
    throw new Error(`${place}: no Python type is known for a ${schema.constructor.name}.`);
  }

  /** One abstract method for each request. The request's keys are its keyword arguments. */
  handlers(className: string, requests: Record<string, { keys: z.AnyZodObject; reply: z.ZodTypeAny }>): string {
    const methods = Object.entries(requests).map(([op, { keys, reply }]) => {
      const named = this.keysOf(keys, capitalised(op)).map(
        (it) => `${it.key}: ${it.type}${it.optional ? ' = ...' : ''}`,
      );
      const parameters = ['self', ...(named.length > 0 ? ['*', ...named] : [])].join(', ');
      const result = this.typeOf(reply, `${capitalised(op)}Reply`);
      return `    @abstractmethod\n    def op_${op}(${parameters}) -> ${result}: ...`;
    });
    return [`class ${className}(ABC):`, ...methods].join('\n');
  }

  private keysOf({ shape }: z.AnyZodObject, owner: string) {
    return Object.entries<z.ZodTypeAny>(shape).map(([key, value]) => {
      const optional = value instanceof z.ZodOptional;
      return { key, optional, type: this.typeOf(optional ? value.unwrap() : value, owner + capitalised(key)) };
    });
  }

  private define(schema: z.ZodTypeAny, name: string, body: () => string): string {
    if (this.written.has(schema)) return this.written.get(schema);
    // For a use inside its own definition. mypy 1.0 crashes on a tuple type that holds itself.
    this.written.set(schema, 'Any');
    const definition = `${name} = ${body()}`;
    this.definitions.push(definition);
    this.written.set(schema, name);
    return name;
  }
}

export function pythonProtocol(): string {
  const writer = new StubWriter();
  for (const schema of [snapshot.target, records.envelope]) writer.typeOf(schema, '');
  const classes = [
    writer.handlers('SessionHandlers', SESSION_REQUESTS),
    writer.handlers('LldbHandlers', LLDB_REQUESTS),
    writer.handlers('RunHandlers', RUN_REQUESTS),
  ];
  return `${[HEADING, ...writer.definitions, ...classes].join('\n\n')}\n`;
}
