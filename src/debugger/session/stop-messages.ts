import type { DebugProtocol as Dap } from '@vscode/debugprotocol';

/** The start of GDB's message about a stop. All output from here to the stop event is part of it. */
const GDB_REPORT = /^\n?(Thread .* hit )?(Breakpoint|(Hardware .*w|W)atchpoint) -?\d+[,:]/;
const GDB_SWITCH = /^\[Switching to .*\]\n$/;
/** LLDB 22 sends each line of its report as a console event. */
const LLDB_LINE = /^(Watchpoint \d+ hit:\n$|(old|new) value: )/;
/** LLDB 19 sends it whole, as if the program had printed it. */
const LLDB_REPORT = /\n?Watchpoint \d+ hit:\n((old|new) value: .*\n)+/g;

/** Takes what a debugger prints about a check's stops out of the output, which also carries the program's own. */
export class StopMessageFilter {
  private inReport = false;
  /** A stop message starts with an empty line, so one is held back until the next event shows whose it is. */
  private held = '';

  /** What to show of an output event. */
  filter({ output, category }: Dap.OutputEvent['body']): string {
    this.inReport ||= GDB_REPORT.test(output);
    const held = this.takeHeld();
    if (this.inReport || (category === 'console' && LLDB_LINE.test(output))) return '';
    const rest = output.replace(LLDB_REPORT, '');
    if (rest !== output) return output.startsWith('\n') ? held + rest : rest;
    if (GDB_SWITCH.test(output)) return held;
    if (output !== '\n') return held + output;
    this.held = output;
    return held;
  }

  endReport(): void {
    this.inReport = false;
  }

  takeHeld(): string {
    const { held } = this;
    this.held = '';
    return held;
  }
}
