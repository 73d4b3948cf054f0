import { basename } from 'node:path';
import type { WorkDone } from '../../checks/conclusion';
import type { Finding, FindingKind } from '../../checks/finding';
import { FindingStore } from '../../checks/finding-store';
import { listed } from '../../common/text';
import { PythonBackend } from '../../debugger/capture/python-backend';
import { fillThrough, type SnapshotSource } from '../../debugger/capture/snapshot-source';
import type { PrivateDebugger } from '../../debugger/private/private-debugger';
import { addEntries } from '../../snapshot/schema';
import { emptyProgramFacts, type Snapshot } from '../../snapshot/snapshot';
import type { SourceLibrary } from '../../source/library';
import type { SourceFunction } from '../../source/source-file';
import type { Contracts } from '../../writes/contracts';
import { Analyser } from '../analyser';
import { NO_FUNCTIONS, ProgramSources } from './program-sources';
import { Scanner } from './scanner';
import { FunctionChoice, labelOf, mayWriteIndirectly } from './sites';
import { classifyUnmatched, namesOf, type UnmatchedFunctions } from './unmatched-functions';

export interface ScanOptions {
  sources: SourceLibrary;
  contracts: Contracts;
  isEnabled: (kind: FindingKind) => boolean;
  functions: readonly string[];
}

export interface ScanResult {
  findings: Finding[];
  work: Omit<WorkDone, 'subject'>;
  /** How many of the statements that were scanned cannot write outside their targets. */
  provedSafe: number;
  /** What else was not scanned, besides the work's gaps. */
  notes: string[];
}

/** Scans the file that `host` was started on. Nothing is run. */
export async function scanBinary(
  host: PrivateDebugger,
  { sources, contracts, isEnabled, functions }: ScanOptions,
): Promise<ScanResult> {
  const program = emptyProgramFacts();
  const backend = await PythonBackend.over(host, (entries) => addEntries(program, entries));
  await backend.call('open', {});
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
  const files = await known.parse(await known.newPaths());
  known.assertReadable();
  const chosen = new Set([...files.values()].flatMap((file) => choice.in(file)));
  choice.assertFound();
  const outlines = (await backend.control.outline?.([...files.keys()])) ?? [];
  await known.noteOutlines(outlines);
  known.assertReadable();
  const scanner = new Scanner(new Analyser(snapshots, sources, contracts, isEnabled), false);
  const sites = await scanner.scan(base, files, outlines, (fn) => chosen.has(fn), true);
  const findingStore = new FindingStore();
  for (const finding of sites.flatMap(({ findings }) => findings)) findingStore.add(finding);
  const read = new Set(sites.map(({ statement }) => statement));
  const isReadFromSource = (fn: SourceFunction): boolean =>
    fn.statements.every((it) => read.has(it) || !mayWriteIndirectly(fn, it, contracts, false));
  const unmatched: UnmatchedFunctions[] = [];
  for (const [path, file] of files) {
    const others = sources.isNewerThanBuild(file)
      ? []
      : choice.in(file).filter((fn) => !scanner.hasMatched(fn) && !isReadFromSource(fn));
    unmatched.push(await classifyUnmatched(path, others, { outlines, control: backend.control, contracts }));
  }
  const compiled = namesOf(unmatched.flatMap((it) => it.compiled));
  const absent = namesOf(unmatched.flatMap((it) => it.absent));
  const failed = sites.filter(({ failure }) => failure !== undefined);
  const scanned = sites.filter((it) => !it.stale && it.failure === undefined && !known.lacksVariables(it.outline.file));
  const examined = new Set(scanned.map(labelOf)).size;
  const gaps = known.gaps('it was not scanned. Rebuild');
  if (compiled.length > 0)
    gaps.push(
      `The debug info could not be matched with the source of ${listed(compiled)}, so not all of that was scanned`,
    );
  if (failed.length > 0) {
    const places = [...new Set(failed.map((it) => basename(labelOf(it))))];
    gaps.push(`Some statements could not be scanned (${failed[0]?.failure}): ${listed(places)}`);
  }
  const notes =
    absent.length > 0
      ? [
          `The debug info has no code for some functions, as when they are unused or optimised away, so they were not scanned in full: ${listed(absent)}`,
        ]
      : [];
  const isBuilt = [...chosen].some((fn) => scanner.hasMatched(fn));
  const whyNoCode = choice.takesAll || isBuilt ? undefined : `The debug info has no code for ${listed(functions)}`;
  const unexamined = gaps[0] ?? (known.hasOutlines ? whyNoCode : NO_FUNCTIONS);
  return {
    findings: findingStore.findings.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line),
    work: {
      job: 'scan',
      findings: findingStore.findings.length,
      examined,
      provedSafe: 0,
      unexamined,
      errors: [],
      gaps,
    },
    provedSafe: examined - new Set(scanned.filter(({ risk }) => risk !== 'safe').map(labelOf)).size,
    notes: [...notes, ...known.notes],
  };
}
