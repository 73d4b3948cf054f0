import type { z } from 'zod';
import type { TypeId } from '../../layout/types';
import type { Range } from '../../snapshot/snapshot';
import type { describedObject, formattedChildren } from '../protocol/records';
import type { Backend } from './backend';
import { PythonBackend } from './python-backend';

export type DescribedObject = z.infer<typeof describedObject>;
export type FormattedChildren = z.infer<typeof formattedChildren>;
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
    formattedChildren: (object, first, count) => call('formattedChildren', { ...object, first, count }),
    member: (object, name) => call('member', { ...object, name }),
    dynamicObject: (object) => call('dynamicObject', object),
    pointerChain: ({ address, size }, target, reach) => call('pointerChain', { address, size, target, reach }),
  };
}
