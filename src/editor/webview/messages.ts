import type { ByteWindow } from '../../view/byte-window';
import type { FindingCard, HistoryCard } from '../../view/cards';
import type { TableRow } from '../../view/table-window';

export type ToPanel =
  | { type: 'story'; findings: FindingCard[]; history?: HistoryCard }
  | { type: 'unfold'; bytes: boolean; focus: boolean }
  | { type: 'rows'; total: number; first: number; rows: TableRow[]; message: string }
  | { type: 'picked'; id: string; index?: number }
  | { type: 'window'; object: string; window: ByteWindow }
  | { type: 'selection'; offset: number; size: number }
  | { type: 'empty'; message: string };

export type FromPanel =
  | { type: 'ready' }
  | { type: 'finding'; action: 'open' | 'why' | 'fix'; key: string }
  | { type: 'write'; action: 'open' | 'goThere'; serial: number }
  | { type: 'close' }
  | { type: 'rows'; first: number; count: number; filter: string }
  | { type: 'toggle'; id: string; open: boolean }
  | { type: 'pick' | 'ask'; id: string }
  | { type: 'show'; offset: number; count: number; first: boolean }
  | { type: 'select'; offset: number };
