import type { ThreadStop } from '../../debugger/capture/backend';
import type { SourceLibrary } from '../../source/library';
import { isFatal, type DapRunControl } from '../control/dap-run-control';
import { addressesOfLine } from './line-addresses';

/**
 * Runs a session that has not yet passed a line up to the given pass of it, past the user's own breakpoints.
 * With `eachPass` it stops at every one, as it must where the user has a breakpoint too. Returns whether it got there.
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
