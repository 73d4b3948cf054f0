import { z } from 'zod';
import type { TypeId } from '../../layout/types';
import * as schema from '../../snapshot/schema';
import type { Range } from '../../snapshot/snapshot';
import type { Backend } from './backend';
import { PythonBackend } from './python-backend';

const described = z.object({
  name: z.string(),
  /** Absent for a text or a number that a formatter made up. */
  type: z.string().optional(),
  address: schema.address.optional(),
  /** Of a pointer that is not in memory. */
  value: schema.address.optional(),
  /** As the debugger prints it, for a map's key, or for an entry that holds one. */
  key: z.string().optional(),
  base: z.boolean().optional(),
});
/** `alternating` says that the children are a map's keys and values in turn. */
const formatted = z.object({ alternating: z.boolean(), children: z.array(described) });

export type DescribedObject = z.infer<typeof described>;
export type FormattedChildren = z.infer<typeof formatted>;
export interface TypedAddress {
  address: bigint;
  type: TypeId;
}

/** What only the debugger knows of an object in the paused program. */
export interface ObjectQueries {
  /** `null` when no pretty-printer or formatter gives it children. */
  formattedChildren(object: TypedAddress, first: number, count: number): Promise<FormattedChildren | null>;
  /** A virtual base or a static member, which a type's layout leaves out. */
  member(object: TypedAddress, name: string): Promise<DescribedObject | null>;
  /** The object of a derived class that this one is a base of. */
  dynamicObject(object: TypedAddress): Promise<DescribedObject | null>;
  /** The offsets of a `Route` from a container to an address, which lies at most `reach` bytes into its allocation. */
  pointerChain(container: Range, target: bigint, reach: number): Promise<number[] | null>;
}

/** Undefined without Python, where there are no formatters either. */
export function objectQueriesOf(backend: Backend): ObjectQueries | undefined {
  if (!(backend instanceof PythonBackend)) return undefined;
  const { call } = backend;
  return {
    formattedChildren: (object, first, count) =>
      call('formattedChildren', { ...object, first, count }, formatted.nullable()),
    member: (object, name) => call('member', { ...object, name }, described.nullable()),
    dynamicObject: (object) => call('dynamicObject', object, described.nullable()),
    pointerChain: ({ address, size }, target, reach) =>
      call('pointerChain', { address, size, target, reach }, z.array(z.number().int()).nullable()),
  };
}
