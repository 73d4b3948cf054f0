import type { SnapshotSource } from '../../debugger/capture/snapshot-source';
import { recordAsked } from '../../snapshot/reader';

/** A saved stop can learn nothing more: whatever it lacks is unknown. */
export const savedSource: SnapshotSource = {
  capture: () => Promise.reject(new Error('A saved snapshot has only the stops that were saved.')),
  fill(snapshot, needs) {
    recordAsked(snapshot, needs);
    return Promise.resolve();
  },
};
