import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import * as vscode from 'vscode';
import type { History } from '../../checks/history';
import { programOf } from '../../runner/launch/launch-config';
import type { PrivateLaunch } from '../../runner/launch/private-launch';
import type { Inquiry } from '../../runner/why/inquiry';
import type { LiveSession } from '../sessions/live-session';
import type { Session } from '../sessions/session';
import type { Sessions } from '../sessions/sessions';

export interface Answer {
  history: History;
  session: LiveSession;
  /** What Go There needs to count a line's passes. Absent for Trace Writer's answer. */
  source?: { inquiry: Inquiry; launch: PrivateLaunch };
}

/** Equal for two sessions that run the same build of a program in the same way. */
function runOf({ debugSession: { name, configuration, workspaceFolder } }: Session): string {
  const program = programOf(configuration);
  const file = program && resolve(workspaceFolder?.uri.fsPath ?? '', program);
  const built = file && existsSync(file) ? statSync(file).mtimeMs : undefined;
  const { args, cwd, env, environment } = configuration as Record<string, unknown>;
  return JSON.stringify([name, program, built, args, cwd, env, environment]);
}

/** The latest answer to "Why did this change?". It outlasts its session, until it is closed or something else is debugged. */
export class Answers implements vscode.Disposable {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  /** A session is being restarted to go to a write, so it must not begin a check. */
  restartingForGoThere = false;
  private latest: Answer | undefined;
  private readonly runs = new WeakMap<Session, string>();
  private readonly subscription: vscode.Disposable;

  constructor(sessions: Sessions) {
    this.subscription = sessions.onDidChange(() => this.follow(sessions.active));
  }

  get current(): Answer | undefined {
    return this.latest;
  }

  set(answer: Answer | undefined): void {
    this.latest = answer;
    for (const finding of answer?.history.findings ?? []) answer?.session.findingStore.add(finding);
    this.changed.fire();
  }

  dispose(): void {
    this.subscription.dispose();
  }

  private follow(active: Session | undefined): void {
    if (!active) return;
    const asked = this.latest && this.runs.get(this.latest.session);
    // The restart of Go There may build the program again.
    if (!this.runs.has(active)) this.runs.set(active, this.restartingForGoThere && asked ? asked : runOf(active));
    if (asked && asked !== this.runs.get(active)) this.set(undefined);
  }
}
