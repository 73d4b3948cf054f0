import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import * as vscode from 'vscode';
import { z } from 'zod';
import { FINDING_KINDS, type Finding } from '../../checks/finding';
import { wireLogPath } from '../../debugger/protocol/wire-log';
import { debuggerOf, programOf, sourceOptionsOf, type Configuration } from '../../runner/launch/launch-config';
import { debuggerFor } from '../../runner/launch/private-launch';
import { knownDebuggers } from '../workspace/known-debuggers';
import { isKindEnabled } from '../workspace/settings';
import { assertTrusted } from '../workspace/trust';

const report = z.object({
  findings: z.array(
    z.object({
      kind: z.enum(FINDING_KINDS),
      ...{ file: z.string(), line: z.number(), function: z.string(), written: z.number() },
      ...{ title: z.string(), detail: z.string(), fix: z.string() },
      target: z.object({ name: z.string(), size: z.number() }),
      retype: z
        .object({ name: z.string(), from: z.string(), to: z.string(), file: z.string(), line: z.number().optional() })
        .optional(),
    }),
  ),
  headline: z.string(),
  checked: z.number(),
  unchecked: z.array(z.string()),
});

export interface Scan {
  findings: Finding[];
  headline: string;
  statements: number;
  notes: string[];
}

function modified(path: string): number {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
}

/** The findings of the latest scan. It runs in a process of its own, so that a large program cannot hold up the editor. */
export class Scans implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private latest: { key: string; scan: Promise<Scan>; cancel: AbortController } | undefined;
  private found: Finding[] = [];
  private builtAt = 0;
  private readonly subscription = vscode.workspace.onDidSaveTextDocument(() => this.show(this.found));

  constructor(private readonly commandLine: string) {}

  get findings(): Finding[] {
    return this.found.filter(({ kind }) => isKindEnabled(kind));
  }

  /** A program that has not been rebuilt is not read again. */
  async scan(configuration: Configuration, folder: string | undefined, again = false): Promise<Scan> {
    assertTrusted();
    const program = resolve(folder ?? '.', programOf(configuration) ?? '');
    const { name, path } = debuggerFor(
      configuration,
      folder ?? '.',
      debuggerOf(configuration),
      knownDebuggers(configuration),
    );
    const maps = (sourceOptionsOf(configuration).pathMap ?? []).flatMap((pair) => ['--source-map', pair.join('=')]);
    const key = JSON.stringify([program, modified(program), maps, path]);
    if (!again && this.latest?.key === key) return this.latest.scan;
    this.cancel();
    this.builtAt = modified(program);
    this.show([]);
    const cancel = new AbortController();
    const log = wireLogPath();
    const logFlags = log === undefined ? [] : ['--wire-log', log];
    const runWith = (...flags: string[]): Promise<Scan> =>
      this.run(
        ['scan', '--format', 'json', ...flags, ...logFlags, ...maps, '--', program],
        folder ?? dirname(program),
        cancel.signal,
      );
    // A session's debugger may lack Python, as those for boards often do. Another can still read the file.
    const scan = runWith('--debugger', name, '--debugger-path', path).catch((error: unknown) => {
      if (cancel.signal.aborted || !/Python|could not be started/.test(String(error))) throw error;
      return runWith();
    });
    this.latest = { key, scan, cancel };
    return scan;
  }

  cancel(): void {
    this.latest?.cancel.abort();
    this.latest = undefined;
  }

  dispose(): void {
    this.cancel();
    this.subscription.dispose();
  }

  private async run(args: string[], cwd: string, signal: AbortSignal): Promise<Scan> {
    const options = { cwd, signal, maxBuffer: 1 << 28, env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' } };
    const text = await new Promise<string>((resolve, reject) => {
      execFile(process.execPath, [this.commandLine, ...args], options, (error, stdout, stderr) =>
        stdout && !signal.aborted
          ? resolve(stdout)
          : reject(new Error(stderr.replace(/^clobberscope: /, '').trim() || error?.message)),
      );
    });
    const { findings, headline, checked, unchecked } = report.parse(JSON.parse(text));
    this.show(
      findings.map((it) => ({ ...it, evidence: 'predicted', victims: [], target: { ...it.target, address: 0n } })),
    );
    return { findings: this.findings, headline, statements: checked, notes: unchecked };
  }

  /** What was found in a file no longer holds once the file has been edited. */
  private show(findings: Finding[]): void {
    this.found = findings.filter(({ file }) => modified(file) <= this.builtAt);
    this.changed.fire();
  }
}
