// Rewrites the files that are made from tables in the source.
import { writeFileSync } from 'node:fs';
import { generatedFiles } from '../support/generated';

for (const [path, text] of generatedFiles()) writeFileSync(path, text);
