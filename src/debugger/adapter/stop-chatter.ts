import type { DebugProtocol as Dap } from '@vscode/debugprotocol';

/** GDB numbers the probe's own breakpoints below zero. What follows, up to the stop, is the place and the values. */
const GDB_REPORT = /^(Thread .* hit )?(Breakpoint|Hardware .*watchpoint) -\d+[,:]/;
const GDB_SWITCH = /^\[Switching to .*\]\n$/;
const LLDB_REPORT = /^(Watchpoint \d+ hit:\n$|(old|new) value: )/;

/** Takes what a debugger prints about a check's stops out of the output, which also carries the program's own. */
export class StopChatter {
  private inReport = false;
  /** A report starts with an empty line, which only the next event tells from one of the program's. */
  private blank: Dap.OutputEvent[] = [];

  /** The events to show in this one's place. */
  filter(event: Dap.OutputEvent): Dap.OutputEvent[] {
    const { output, category } = event.body;
    this.inReport ||= GDB_REPORT.test(output);
    const held = this.blank.splice(0);
    if (this.inReport || (category === 'console' && LLDB_REPORT.test(output))) return [];
    if (GDB_SWITCH.test(output)) return held;
    if (output !== '\n') return [...held, event];
    this.blank = [event];
    return held;
  }

  /** Ends a report, and gives back what was held. */
  flush(): Dap.OutputEvent[] {
    this.inReport = false;
    return this.blank.splice(0);
  }
}
