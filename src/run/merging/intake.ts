// Gathers the findings of one report, and takes back what reading it changed if it is refused.
import { isError, type Finding } from "../../diagnostics/finding.js";
import { describeValue } from "../../diagnostics/wording.js";

/** The options of each method that takes a worker's report. */
export interface ReportOptions {
  /** If the report has an error, none of it is counted or remembered, and only the caller is told. */
  reject?: boolean | undefined;
}

/** What waits for the decision on a report that may be refused. */
interface Trial {
  readonly ifAdmitted: (() => void)[];
  readonly ifRefused: (() => void)[];
}

/** An option that is misspelt would otherwise let bad reports in. */
function rejects(options: ReportOptions = {}): boolean {
  const { reject = false, ...others } = Object(options);
  const isValid = typeof options === "object" && typeof reject === "boolean";
  if (isValid && Object.keys(others).length === 0) return reject;
  throw new TypeError(
    `The only option of a report is { reject: true }, got ${describeValue(options)}.`,
  );
}

/** A report is first read, and then counted if `admits` says so. Only reading has to be undone. */
export class Intake {
  private findings: Finding[] | undefined;
  private trial: Trial | undefined;

  /** `keep` makes a finding part of the run. `isNews` is false for one that follows from an option. */
  constructor(private readonly keep: (finding: Finding, isNews: boolean) => void) {}

  /** Whether a report is being read that an error would refuse. */
  get isOnTrial(): boolean {
    return this.trial !== undefined;
  }

  /** Runs `take`, and returns what it found. */
  receive(options: ReportOptions | undefined, take: () => void): Finding[] {
    // A handler of findings may hand in a report of its own.
    const { findings: outerFindings, trial: outerTrial } = this;
    this.trial = options && rejects(options) ? { ifAdmitted: [], ifRefused: [] } : undefined;
    const findings = (this.findings = []);
    try {
      take();
      this.admits();
      return findings;
    } finally {
      this.decide(false);
      this.findings = outerFindings;
      this.trial = outerTrial;
    }
  }

  /** Decides on the report that has been read. Call it once, before anything is counted. */
  admits(): boolean {
    return this.decide(!this.trial || !this.findings?.some(isError));
  }

  /** Takes a finding for the caller and for the run. */
  readonly report = (finding: Finding): void => {
    this.findings?.push(finding);
    this.onceAdmitted(() => this.keep(finding, true));
  };

  /** Takes findings for the caller alone: the run has them already, or has no use for them. */
  mention(findings: readonly Finding[]): void {
    for (const finding of findings) this.findings?.push({ ...finding });
  }

  /** Takes a finding for the run alone. */
  note(finding: Finding): void {
    this.onceAdmitted(() => this.keep(finding, false));
  }

  /** Runs `read`, and returns what it found as well, so that later reports can be told the same. */
  noticing<Result>(read: () => Result): [Result, readonly Finding[] | undefined] {
    const outer = this.findings;
    const found: Finding[] = (this.findings = []);
    try {
      return [read(), found.length > 0 ? found : undefined];
    } finally {
      this.findings = outer;
      this.mention(found);
    }
  }

  onceAdmitted(change: () => void): void {
    if (this.trial) this.trial.ifAdmitted.push(change);
    else change();
  }

  ifRefused(undo: () => void): void {
    this.trial?.ifRefused.push(undo);
  }

  private decide(isAdmitted: boolean): boolean {
    const { trial } = this;
    this.trial = undefined;
    if (trial) for (const step of isAdmitted ? trial.ifAdmitted : trial.ifRefused.reverse()) step();
    return isAdmitted;
  }
}
