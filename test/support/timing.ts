export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
