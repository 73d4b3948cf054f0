import { isHint, type Finding } from '../../checks/finding';
import type { FindingStore } from '../../checks/finding-store';
import type { RunRequest } from '../launch/run-request';
import { EDITOR_ADVICE } from './advice';
import type { Ending } from './program-check';
import { BUDGET_SECONDS, checkWhole, type CheckOutcome } from './whole-check';

/** Addresses from another run would highlight unrelated objects in the user's session, so they are cleared. */
function withoutAddresses(finding: Finding): Finding {
  const unplaced = <Placed>(it: Placed): Placed => ({ ...it, address: 0n });
  return { ...finding, target: unplaced(finding.target), victims: finding.victims.map(unplaced), bytes: undefined };
}

/** Checks a second run of a session's program, and adds the findings to the session's own. */
export async function checkPrivately(
  request: RunRequest,
  functions: readonly string[],
  findingStore: FindingStore,
): Promise<CheckOutcome & { ending: Ending }> {
  const outcome = await checkWhole(request, {
    functions,
    budget: BUDGET_SECONDS,
    advice: EDITOR_ADVICE,
    saves: false,
    reruns: true,
  });
  const { findings, ending } = outcome;
  // A finding that the session observed itself is kept, since it has valid addresses.
  const isKnown = (it: Finding): boolean =>
    findingStore.findings.some((own) => own.file === it.file && own.line === it.line && own.evidence === 'observed');
  for (const finding of findings.filter((it) => !isKnown(it))) findingStore.add(withoutAddresses(finding));
  if (request.signal?.aborted) return { ...outcome, ending: 'cancelled' };
  if (findings.some((it) => !isHint(it))) return { ...outcome, ending: 'finding' };
  return { ...outcome, ending: ending instanceof Error ? 'interrupted' : ending };
}
