import { readTextIfAny } from '../../common/files';
import type { DebuggerName } from '../dialects/dialect';

const PTRACE_ADVICE = 'In a container, add --cap-add=SYS_PTRACE; elsewhere see /proc/sys/kernel/yama/ptrace_scope.';

/** The error for a failed launch, with advice if ptrace was refused. */
export function explainLaunchFailure(name: DebuggerName, message: string, debuggerOutput: string): Error {
  if (/ptrace|could not trace|operation not permitted/i.test(message + debuggerOutput)) {
    return new Error(`The system refused ptrace, so no debugger can run the program. ${PTRACE_ADVICE}`);
  }
  // A private debugger may not pass the system's reason on.
  const confined =
    /^Seccomp:\s*2/m.test(readTextIfAny('/proc/self/status') ?? '') ||
    /[23]/.test(readTextIfAny('/proc/sys/kernel/yama/ptrace_scope') ?? '');
  const suspicion =
    confined && /process|launch|code 127/i.test(message) && !message.includes('ended before')
      ? `. The system probably refused ptrace. ${PTRACE_ADVICE}`
      : '';
  return new Error(`The program could not be started under ${name}: ${message}${suspicion}`);
}
