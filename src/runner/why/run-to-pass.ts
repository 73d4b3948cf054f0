import type { ThreadStop } from '../../debugger/capture/backend';
import type { SourceLibrary } from '../../source/library';
import { isFatal, type DapRunControl } from '../control/dap-run-control';
import { addressesOfLine } from './line-addresses';

/**
 * Resumes the user's session until the given pass of a line, ignoring the user's breakpoints, and returns whether it
 * got there. The session must not be beyond the first pass. `eachPass` counts by stopping and not by an ignore count,
 * which is needed if the user has a breakpoint on that line too.
 */
export async function runToPass(
  runControl: DapRunControl,
  sources: SourceLibrary,
  place: { file: string; line: number; pass: number },
  eachPass: boolean,
): Promise<boolean> {
  const { control } = runControl;
  const addresses = (await addressesOfLine(control, sources, place.file, place.line)) ?? [];
  const isThere = (stops: readonly ThreadStop[] | null): boolean =>
    stops?.some(({ pc }) => addresses.includes(pc)) ?? false;
  let left = place.pass - Number(isThere(await control.stops(runControl.stop?.threadId ?? 0)));
  const [only, ...others] = addresses;
  if (only === undefined) return false;
  await runControl.setBreakpoints(addresses);
  if (left > 1 && !eachPass && others.length === 0) {
    await control.skip(only, left - 1);
    left = 1;
  }
  while (left > 0) {
    const stops = await runControl.resume();
    if (typeof stops === 'string' || stops.some(isFatal)) return false;
    left -= Number(isThere(stops));
  }
  return true;
}
