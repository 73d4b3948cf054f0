/** Runs `end` when this process ends in any way that it can notice. Being interrupted is not being able to do the job. */
export function endWithProcess(end: () => void): void {
  process.on('exit', end);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(2));
}
