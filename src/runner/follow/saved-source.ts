import type { SnapshotSource } from '../../debugger/capture/snapshot-source';
import { recordAsked } from '../../snapshot/reader';

/** The source for a saved snapshot. It has no debugger to ask, so whatever was not saved is unknown. */
export const savedSource: SnapshotSource = {
  capture: () => Promise.reject(new Error('A saved snapshot has only the stops that were saved.')),
  fill(snapshot, needs) {
    recordAsked(snapshot, needs);
    return Promise.resolve();
  },
};
