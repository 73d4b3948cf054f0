import type { ByteWindow } from '../../view/byte-window';

export type ToMap =
  | { type: 'window'; object: string; window: ByteWindow }
  | { type: 'selection'; offset: number; size: number }
  | { type: 'empty'; message: string };

export type FromMap =
  { type: 'show'; offset: number; count: number; first: boolean } | { type: 'select'; offset: number };
