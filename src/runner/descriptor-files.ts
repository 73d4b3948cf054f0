import { dirname, join } from 'node:path';
import { readTextIfAny } from '../common/files';
import type { IncludeResolver } from '../layout/descriptor/preprocess';

/** Reads a descriptor's quoted includes from beside it. */
export const includeFromDisk: IncludeResolver = (name, from) => {
  const file = join(dirname(from), name);
  const text = readTextIfAny(file);
  return text === undefined ? undefined : { file, text };
};
