import { join } from 'node:path';
import { compile, ROOT } from './toolchain';

/** A program that prints its arguments, variables, input and folder. */
export function surroundingsProgram(output = '') {
  return compile(join(ROOT, 'test/fixtures/surroundings.c'), { output });
}

export function surroundingsIn(printed: string) {
  const all = (kind) => [...printed.matchAll(new RegExp(`^${kind} (.*)$`, 'gm'))].map(([, text]) => text);
  const env: Record<string, string> = Object.fromEntries(all('env').map((it) => it.split(/=(.*)/, 2)));
  return { args: all('arg'), env, input: all('input')[0], cwd: all('cwd')[0] };
}
