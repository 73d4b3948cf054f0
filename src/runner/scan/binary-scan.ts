import { z } from 'zod';
import type { Finding, FindingKind } from '../../checks/finding';
import { Ledger } from '../../checks/ledger';
import { listed } from '../../common/text';
import { PythonBackend } from '../../debugger/capture/python-backend';
import { fillThrough, type SnapshotSource } from '../../debugger/capture/snapshot-source';
import type { PrivateDebugger } from '../../debugger/private/private-debugger';
import { addEntries } from '../../snapshot/schema';
import { emptyProgramFacts, type Snapshot } from '../../snapshot/snapshot';
import type { SourceLibrary } from '../../source/library';
import type { Contracts } from '../../writes/contracts';
import { Analyser } from '../analyser';
import { ProgramSources } from './program-sources';
import { Scanner } from './scanner';
import { FunctionChoice, labelOf } from './sites';

export interface ScanOptions {
  sources: SourceLibrary;
  contracts: Contracts;
  isEnabled: (kind: FindingKind) => boolean;
  functions: readonly string[];
}

export interface ScanResult {
  findings: Finding[];
  /** How many statements were looked at, and how many of them cannot write outside their targets. */
  scanned: number;
  provedSafe: number;
  notes: string[];
  /** Every source file was there, as it was when the program was built. */
  complete: boolean;
}

/** Scans the file that `host` was started on. Nothing is run. */
export async function scanBinary(
  host: PrivateDebugger,
  { sources, contracts, isEnabled, functions }: ScanOptions,
): Promise<ScanResult> {
  const program = emptyProgramFacts();
  const backend = await PythonBackend.over(host.ask, (entries) => addEntries(program, entries));
  await backend.call('open', {}, z.unknown());
  const base: Snapshot = {
    target: backend.target,
    threadId: 0,
    threadCount: 1,
    frames: [],
    memory: [],
    attempted: [],
    blocks: new Map(),
    program,
  };
  const snapshots: SnapshotSource = {
    capture: () => Promise.resolve(base),
    fill: (snapshot, needs) => fillThrough(backend, snapshot, needs),
  };
  const [known, choice] = [new ProgramSources(sources, backend.control), new FunctionChoice(functions)];
  const files = await known.parse(await known.more());
  known.assertReadable();
  const chosen = new Set([...files.values()].flatMap((file) => choice.in(file)));
  choice.assertFound();
  const outlines = (await backend.control.outline?.([...files.keys()])) ?? [];
  known.noteOutlines(outlines);
  known.assertReadable();
  const scanner = new Scanner(new Analyser(snapshots, sources, contracts, isEnabled), false);
  const sites = await scanner.scan(base, files, outlines, (fn) => chosen.has(fn), true);
  const ledger = new Ledger();
  for (const finding of sites.flatMap(({ findings }) => findings)) ledger.add(finding);
  const failed = [...new Set(sites.filter((it) => it.failed).map(labelOf))];
  const missing = functions.length > 0 ? [] : scanner.missingFunctions(files, sites);
  const labels = new Set(sites.map(labelOf));
  const unproved = new Set(sites.filter(({ risk }) => risk !== 'safe').map(labelOf));
  if (outlines.length === 0)
    throw new Error("The program's debug info has no functions in its sources. Build it with -g.");
  return {
    findings: ledger.findings,
    scanned: labels.size,
    provedSafe: labels.size - unproved.size,
    notes: [
      ...known.gapsWhere('it was not scanned. Rebuild'),
      ...(missing.length > 0
        ? [`Some functions were left out of the build or optimised away, and were not scanned: ${listed(missing)}`]
        : []),
      ...(failed.length > 0 ? [`Some statements could not be scanned: ${listed(failed)}`] : []),
    ],
    complete: known.isWhole,
  };
}
