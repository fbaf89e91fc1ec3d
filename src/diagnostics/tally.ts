import { formatPlace, isError, type Finding } from "./finding.js";

/** A finding at its first occurrence, with the number of occurrences. */
export type Counted = Finding & { count: number };

/** Past so many different findings, further ones are counted under one entry for their code. */
const MAX_GROUPS = 10_000;

/** Counts findings, and keeps one of each. Its memory is bounded however many there are. */
export class FindingTally {
  private readonly groups = new Map<string, Counted>();

  /** `byPlace` keeps equal findings apart, for a file that someone is to edit line by line. */
  constructor(
    findings: Iterable<Finding> = [],
    readonly byPlace: boolean = false,
  ) {
    for (const finding of findings) this.add(finding);
  }

  has(finding: Finding): boolean {
    return this.groups.has(this.keyOf(finding));
  }

  /** Returns whether it is the first of its kind. */
  add(finding: Finding & { count?: number }): boolean {
    const { severity, code, count = 1 } = finding;
    let [key, first] = [this.keyOf(finding), finding];
    if (!this.groups.has(key) && this.groups.size >= MAX_GROUPS) {
      key = `${severity} ${code}`;
      // It names no metric, so it stands for all of them.
      const message = "Further findings with this code are counted here, and not listed.";
      first = { severity, code, message };
    }
    const earlier = this.groups.get(key);
    this.groups.set(key, { ...(earlier ?? first), count: (earlier?.count ?? 0) + count });
    return !earlier;
  }

  list(): Counted[] {
    return [...this.groups.values()];
  }

  get errors(): number {
    return this.list().reduce((sum, one) => sum + (isError(one) ? one.count : 0), 0);
  }

  get warnings(): number {
    return this.list().reduce((sum, one) => sum + (isError(one) ? 0 : one.count), 0);
  }

  private keyOf(finding: Finding): string {
    const { code, message, file, urn, labels, side } = finding;
    // A bad record can be identified only by its position, so each is listed.
    const where = this.byPlace || urn === undefined ? formatPlace(finding) : file;
    // A message shortens a long name, so it does not tell metrics apart.
    return JSON.stringify([where, code, message, side, labels?.NAMESPACE, labels?.NAME ?? urn]);
  }
}

export function withoutCounts(findings: readonly Counted[]): Finding[] {
  return findings.map((counted) => {
    const finding: Finding & { count?: number } = { ...counted };
    delete finding.count;
    return finding;
  });
}
