import { existsSync, readFileSync } from 'node:fs';

/** Each request in a wire log, with the reply or the error that has the same id. */
export function exchangesIn(path: string) {
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
  const exchanges = new Map();
  for (const entry of lines.map((line) => JSON.parse(line)).filter(({ id }) => id !== undefined)) {
    const key = `${entry.process} ${entry.id}`;
    exchanges.set(key, { ...exchanges.get(key), ...entry });
  }
  return [...exchanges.values()];
}
