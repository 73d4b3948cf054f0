import * as vscode from 'vscode';
import type { History } from '../../checks/history';
import type { PrivateLaunch } from '../../runner/launch/private-launch';
import type { Inquiry } from '../../runner/why/inquiry';
import type { LiveSession } from '../sessions/live-session';

export interface Answer {
  history: History;
  session: LiveSession;
  /** Absent for a trace, which has no second run to count in. */
  source?: { inquiry: Inquiry; launch: PrivateLaunch };
}

/** The latest answer to "Why did this change?". It outlasts its session, until it is closed. */
export class Answers {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  /** A session is being restarted to go to a write, so it must not begin a check. */
  travelling = false;
  private latest: Answer | undefined;

  get current(): Answer | undefined {
    return this.latest;
  }

  set(answer: Answer | undefined): void {
    this.latest = answer;
    for (const finding of answer?.history.findings ?? []) answer?.session.ledger.add(finding);
    this.changed.fire();
  }
}
