import { FINDING_KINDS, isHint, keyOfFinding, type Finding } from './finding';

function strength(finding: Finding): number[] {
  return [
    Number(finding.evidence === 'observed'),
    -FINDING_KINDS.indexOf(finding.kind),
    finding.victims.length,
    finding.written,
    Number(!finding.inCallee),
  ];
}

function isStronger(a: Finding, b: Finding): boolean {
  const other = strength(b);
  return (
    (strength(a)
      .map((value, index) => value - (other[index] ?? 0))
      .find((difference) => difference !== 0) ?? 0) > 0
  );
}

/** The findings of one session. One mistake stays one finding, however often and in however many ways it is seen. */
export class FindingStore {
  private readonly byKey = new Map<string, Finding>();
  /** For each key, the most informative of the findings that were added. The merged finding has its wording. */
  private readonly strongest = new Map<string, Finding>();
  private readonly dismissed = new Set<string>();

  get findings(): Finding[] {
    return [...this.byKey].filter(([key]) => !this.dismissed.has(key)).map(([, finding]) => finding);
  }

  /** Adds or merges a finding. Returns the merged finding if anything in it is new. */
  add(finding: Finding): Finding | undefined {
    const key = keyOfFinding(finding);
    const known = this.byKey.get(key);
    if (!known) {
      if (this.explains(finding)) return undefined;
      this.byKey.set(key, finding);
      this.strongest.set(key, finding);
      return finding;
    }
    const [main, other] = isStronger(finding, this.strongest.get(key) ?? known) ? [finding, known] : [known, finding];
    if (main === finding) this.strongest.set(key, finding);
    const extra = other.victims.filter((victim) => !main.victims.some(({ name }) => name === victim.name));
    if (main === known && extra.length === 0 && finding.written <= known.written) return undefined;
    const merged = { ...main, victims: [...main.victims, ...extra], written: Math.max(main.written, other.written) };
    this.byKey.set(key, merged);
    return this.dismissed.has(key) ? undefined : merged;
  }

  /** Whether this line already has a finding other than a hint, dismissed or not. */
  hasLineOf({ file, line }: Finding): boolean {
    return [...this.byKey.values()].some((it) => it.file === file && it.line === line && !isHint(it));
  }

  clear(): void {
    this.byKey.clear();
  }

  dismiss(finding: Finding): void {
    this.dismissed.add(keyOfFinding(finding));
  }

  /**
   * Whether a known finding already accounts for this smashed frame slot, which every later stop would report again.
   */
  private explains(finding: Finding): boolean {
    const slot = finding.kind.startsWith('smashed-') ? finding.victims.at(-1) : undefined;
    const covers = (known: Finding): boolean =>
      known.victims.some(({ address, name }) => address === slot?.address && name === slot.name) &&
      known.evidence === 'observed';
    return slot !== undefined && slot.before === '?' && [...this.byKey.values()].some(covers);
  }
}
