import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Writes the licence of each package that a bundle draws on. */
export function writeNotices(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license, repository } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[sc]e/i.test(entry));
    if (!file) throw new Error(`${name} is bundled but has no licence file.`);
    const source = (repository?.url ?? repository ?? '').replace(/^git\+/, '');
    return `${name} ${version} (${license})\nSource: ${source}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`;
  });
  const rule = `\n${'='.repeat(78)}\n\n`;
  writeFileSync(
    'dist/THIRD-PARTY-NOTICES.txt',
    ['Clobberscope bundles the following software.\n', ...notices].join(rule),
  );
}
