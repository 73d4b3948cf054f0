/** Aborts when this process ends in any way that it can notice. Being interrupted is not being able to do the job. */
export function abortOnExit(): AbortSignal {
  const end = new AbortController();
  process.on('exit', () => end.abort());
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) process.on(signal, () => process.exit(2));
  return end.signal;
}
