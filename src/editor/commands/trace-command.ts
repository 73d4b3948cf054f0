import * as vscode from 'vscode';
import { traceWriter, type Trace, type Traced } from '../../runner/why/trace-writer';
import { endOf } from '../../snapshot/snapshot';
import type { Row } from '../../view/row';
import { withRunControl } from '../sessions/with-run-control';
import { plainMessage, rowFor, type Commands } from './command';
import { debuggerRowAt } from './debugger-rows';

/**
 * The name and the range to trace. For a finding, that is its first victim, or else the byte after an overrun target.
 */
function traced({ finding, range, name, type, field }: Row): [string, Traced] {
  if (finding?.target.address === 0n)
    throw new Error('This finding is from a second run. Use Trace Writer on the variable itself.');
  const victim = finding?.victims[0];
  if (victim) return [victim.name, victim];
  if (finding && finding.written > finding.target.size)
    return [`the byte after ${finding.target.name}`, { address: endOf(finding.target), size: 1 }];
  const own = finding
    ? { address: finding.target.address, size: finding.target.size }
    : range && { ...range, type, field };
  if (!own) throw new Error(`${name} is not in memory.`);
  return [finding?.target.name ?? name, own];
}

export const traceCommand: Commands = {
  async traceWriter(services, argument): Promise<Trace> {
    const session = services.sessions.requirePausedLive();
    const shown = await debuggerRowAt(services, argument);
    const [name, range] = shown ? [shown.name, shown] : traced(rowFor(services, argument));
    const trace = await withRunControl(session, `Waiting for a write to ${name}`, async (runControl, report) => {
      if (!(await runControl.hasWatchpoints()))
        report('by single steps, which is slow, since hardware watchpoints are off or do not work here');
      return traceWriter(runControl, session.analyser, name, range);
    });
    const { history, message } = trace;
    services.output.appendLine(message);
    if (history) {
      services.answers.set({ history, session });
      services.sessions.refresh();
      await services.panel.showStory();
    } else {
      void vscode.window.showInformationMessage(plainMessage(message));
    }
    return trace;
  },
};
