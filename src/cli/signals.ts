/** A signal that aborts when this process exits. An interrupt exits with 2, the code for a failure. */
export function abortOnExit(): AbortSignal {
  const end = new AbortController();
  process.on('exit', () => end.abort());
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) process.on(signal, () => process.exit(2));
  return end.signal;
}
