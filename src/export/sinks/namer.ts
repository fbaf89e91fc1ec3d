import { createHash } from "node:crypto";
import { compareText } from "../../diagnostics/collections/keys.js";

/** A request for a name in a system that allows only some characters. */
export interface Claim {
  id: string;
  /** The preferred name. */
  name: string;
  /** Whether that is exactly how the user spelled it. Such a claim has priority. */
  exact: boolean;
  /** The name is also reserved with each of these suffixes. */
  suffixes?: readonly string[];
}

/**
 * Assigns unique names. On a collision, the later claim gets a suffix that is derived
 * from its id. A name is kept once assigned, so a later collision never renames a series.
 */
export class Namer {
  private readonly given = new Map<string, string>();
  private readonly owners = new Map<string, string>();

  /** Case is ignored throughout, as some systems and file systems ignore it. */
  constructor(reserved: readonly string[] = []) {
    for (const name of reserved) this.owners.set(name, "");
  }

  /** Resolves a batch of claims. The result does not depend on their order. */
  settle(claims: readonly Claim[]): void {
    const rank = (claim: Claim): number => (this.given.has(claim.id) ? 0 : claim.exact ? 1 : 2);
    for (const claim of [...claims].sort((a, b) => rank(a) - rank(b) || compareText(a.id, b.id)))
      this.claim(claim);
  }

  get(id: string): string | undefined {
    return this.given.get(id);
  }

  claim({ id, name, suffixes = [] }: Claim): string {
    for (let tries = 0, candidate = this.given.get(id) ?? name; ; tries++) {
      const wanted = ["", ...suffixes].map((suffix) => (candidate + suffix).toLowerCase());
      if (wanted.every((one) => (this.owners.get(one) ?? id) === id)) {
        for (const one of wanted) this.owners.set(one, id);
        this.given.set(id, candidate);
        return candidate;
      }
      candidate = `${name}_${createHash("sha256").update(`${tries} ${id}`).digest("hex").slice(0, 6)}`;
    }
  }
}

/** Lower snake case in ASCII, which may be empty. Accents are dropped, and not their letters. */
export function snakeCase(text: string): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "_")
    .replace(/^_|_$/g, "");
}

/** The name that a label gets if no other has it. */
export function labelName(key: string): string {
  return snakeCase(key).replace(/^(?![a-z])/, "label_");
}

/** Sanitizes label keys, and keeps them distinct from each other and from reserved ones. */
export class LabelNamer extends Namer {
  constructor(reserved: readonly string[]) {
    super(["step", "pcollection", ...reserved]);
  }

  /** Names the keys of a metric's series in an order that does not depend on that of the series. */
  spellAll(series: readonly { labels: object }[]): this {
    const keys = new Set<string>();
    for (const { labels } of series) for (const key of Object.keys(labels)) keys.add(key);
    for (const key of [...keys].sort(compareText)) this.spell(key);
    return this;
  }

  /** `suffix` asks for a second label that belongs to the same key. */
  spell(key: string, suffix: string = ""): string {
    const id = `${suffix} ${key}`;
    return this.get(id) ?? this.claim({ id, name: labelName(key) + suffix, exact: false });
  }
}
