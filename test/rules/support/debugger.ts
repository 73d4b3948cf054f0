// Stands in for the debugger and the disk: it answers the product's questions from a mock program.
import type { Backend } from '../../../src/debugger/capture/backend';
import { captureThrough, fillThrough, type SnapshotSource } from '../../../src/debugger/capture/snapshot-source';
import { Analyser } from '../../../src/runner/analyser';
import {
  contains,
  emptyProgramFacts,
  rangeBetween,
  type HeapBlock,
  type ProgramAnswers,
  type ProgramFacts,
  type ProgramQuestion,
  type Target,
} from '../../../src/snapshot/snapshot';
import { SourceLibrary } from '../../../src/source/library';
import { Contracts } from '../../../src/writes/contracts';
import { GUARD, type MockProgram } from './program';
import type { Unit } from './unit';

const MAX_FRAMES = 16;

export class MockSources extends SourceLibrary {
  constructor(private readonly program: MockProgram) {
    super();
    this.knownPaths = program.units.map(({ path }) => path);
  }

  override textOf(path: string): string | undefined {
    return this.program.units.find((unit) => unit.path === path)?.text;
  }
}

type Answers = { [Question in ProgramQuestion]: (key: string) => ProgramAnswers[Question] | undefined };

export function answersOf(program: MockProgram): Answers {
  const { units, functions } = program;
  const startingAt = (address: string) => functions.find(({ start }) => start === BigInt(address));
  /** Splits a key that `scopedName` made. */
  const scoped =
    <Answer>(answer: (name: string, unit: Unit) => Answer) =>
    (key: string): Answer => {
      const [scope = '0', ...words] = key.split(' ');
      return answer(words.join(' '), startingAt(scope)?.unit ?? (units[0] as Unit));
    };
  return {
    type: (id) => units.map(({ types }) => types.byId.get(id)).find(Boolean),
    typeNamed: scoped((name, { types }) => types.named(name)?.id),
    constant: scoped((name, { types }) => types.enumerators.get(name)?.toString()),
    global: scoped((name) => {
      const variable = program.global(name);
      return variable && program.describe(variable);
    }),
    function: scoped((name) => {
      const fn = functions.find((it) => it.name === name);
      // What the source does not define is a library's function with no debug info, unless it looks like a macro.
      if (!fn) return program.global(name) || name === name.toUpperCase() ? undefined : {};
      const parameters = fn.variables.filter(({ storage }) => storage === 'argument').map(({ type }) => type.id);
      return { file: fn.unit.path, line: fn.firstLine, parameters };
    }),
    staticAt: (key) => {
      const statics = [...program.statics.values()];
      const variable = statics.find(({ address, type }) => contains({ address, size: type.size }, BigInt(key)));
      return variable && program.describe(variable);
    },
    functionAt: (key) => startingAt(key)?.name,
    code: (key) => {
      const fn = startingAt(key);
      return fn && program.codeOf(fn);
    },
  };
}

export function targetOf({ abi: { arch, os, pointerSize, byteOrder } }: MockProgram): Target {
  return { arch, os, libc: os === 'linux' ? 'glibc' : 'unknown', pointerSize, byteOrder };
}

/** As a real one, it hands over the frames' bytes at a stop, and anything else only when asked. */
export function backendOf(program: MockProgram, facts: ProgramFacts): Backend {
  const { memory, spec } = program;
  const answers = answersOf(program);
  const blockAt = (key: string): HeapBlock | null => {
    const block = memory.blockAround(BigInt(key));
    return block ? { ...block, requested: spec.allocationsSeen === false ? undefined : block.requested } : null;
  };
  return {
    kind: 'python',
    target: targetOf(program),
    capture: async ({ level }) => ({
      frames: program.frames().slice(level),
      threadCount: spec.threads ?? 1,
      guard: GUARD,
      memory: program.stack.map(({ sp, cfa }) => ({ address: sp, bytes: memory.read(rangeBetween(sp, cfa)) })),
    }),
    query: async (_, needs) => {
      for (const [question, keys] of needs.program)
        for (const key of keys) (facts[question] as Map<string, unknown>).set(key, answers[question](key) ?? null);
      return {
        memory: needs.memory.map((range) => ({ address: range.address, bytes: memory.read(range) })),
        blocks: [...needs.blocks].map((key) => [key, blockAt(key)]),
      };
    },
  };
}

/** The runner's own analyser, on a mock program. Each snapshot shows the program as it is at that time. */
export function analyserOf(program: MockProgram, contracts = new Contracts()): Analyser {
  const facts = emptyProgramFacts();
  const backend = backendOf(program, facts);
  const snapshots: SnapshotSource = {
    capture: (at) => captureThrough(backend, facts, at, MAX_FRAMES),
    fill: (snapshot, needs) => fillThrough(backend, snapshot, needs),
  };
  return new Analyser(snapshots, new MockSources(program), contracts);
}
