import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { promisify } from 'node:util';
import * as vscode from 'vscode';
import { toolOptions } from '../../common/tools';
import { findDebugger, findExecutable } from '../../debugger/launch/discover';
import { assertTrusted } from '../workspace/trust';

/** Builds one source file with -g, into a folder of the extension's own. */
export async function buildSingleFile(source: string, cplusplus: boolean, storage: vscode.Uri): Promise<string> {
  assertTrusted();
  const compiler = (cplusplus ? ['c++', 'g++', 'clang++'] : ['cc', 'gcc', 'clang']).map(findExecutable).find(Boolean);
  if (!compiler)
    throw new Error(
      'No compiler was found on PATH. Install one (Debian: apt-get install build-essential; macOS: xcode-select --install).',
    );
  const folder = join(storage.fsPath, 'builds', createHash('sha256').update(source).digest('hex').slice(0, 12));
  const program = join(folder, parse(source).name + (process.platform === 'win32' ? '.exe' : ''));
  mkdirSync(folder, { recursive: true });
  await promisify(execFile)(compiler, ['-g', '-O0', '-pthread', source, '-o', program, '-lm'], toolOptions()).catch(
    ({ stderr = '' }: { stderr?: string }) => {
      const first = stderr.split('\n').find((line) => /error|undefined/i.test(line)) ?? stderr;
      throw new Error(
        `${basename(source)} does not build by itself: ${first.trim()}\nBuild the program with -g, and name it in launch.json.`,
      );
    },
  );
  return program;
}

/** What F5 means with no launch.json: build the open file, and check it. */
export async function configurationForOpenFile(storage: vscode.Uri): Promise<vscode.DebugConfiguration> {
  const document = vscode.window.activeTextEditor?.document;
  if (!document || !/^(c|cpp)$/.test(document.languageId) || document.isUntitled)
    throw new Error('Open a saved C or C++ file, or name a program in launch.json.');
  findDebugger();
  await document.save();
  const { fileName, languageId } = document;
  const program = await buildSingleFile(fileName, languageId === 'cpp', storage);
  return {
    type: 'clobberscope',
    request: 'launch',
    name: basename(fileName),
    program,
    cwd: dirname(fileName),
    check: true,
  };
}
