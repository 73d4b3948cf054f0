/** Ends a process, and the group that it leads. */
export function killWithGroup(processId: number | undefined): void {
  if (!processId) return;
  for (const id of process.platform === 'win32' ? [processId] : [-processId, processId]) {
    try {
      process.kill(id, 'SIGKILL');
    } catch {
      // It has already gone, or leads no group.
    }
  }
}
