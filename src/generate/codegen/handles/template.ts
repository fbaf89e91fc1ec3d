// The runtime of each language is a file of that language, in runtime/, which its own tools check.
// A region between the comments `begin NAME` and `end NAME` holds stand-ins for generated lines.
// A section between `begin only NAME` and `end only NAME` is for the specs that need it. Sections
// may hold regions and other sections.
import { indent } from "../escaping.js";

const MARKER = /^(\s*)(?:#|\/\/) (begin|end) (only )?([a-z-]+)$/;

/** Members have common words as names, so they are renamed only on lines that end in this comment. */
const MEMBER = /\s+(?:#|\/\/) member$/;

/**
 * Replaces each region by its lines, at the indentation of its marker, and keeps only the sections
 * that are true. `renames` maps the runtime's own identifiers to the ones that they get in this
 * file. It never applies to the inserted lines, which hold users' text.
 */
export function fillTemplate(
  template: string,
  regions: Readonly<Record<string, readonly string[]>>,
  sections: Readonly<Record<string, boolean>>,
  renames: ReadonlyMap<string, string>,
  memberNames: ReadonlyMap<string, string> = new Map(),
): string[] {
  /** For each region and section that is open, whether its own lines are kept. */
  const kept: boolean[] = [];
  return template
    .trimEnd()
    .split("\n")
    .flatMap((line) => {
      const [, margin = "", edge, only, name = ""] = MARKER.exec(line) ?? [];
      const isLeftOut = kept.includes(false);
      if (edge === "begin") kept.push(Boolean(only && sections[name]));
      if (edge === "end") kept.pop();
      if (isLeftOut) return [];
      if (edge) return edge === "begin" && !only ? indent(regions[name]!, margin) : [];
      const rename = (word: string): string =>
        renames.get(word) ?? (MEMBER.test(line) ? memberNames.get(word) : undefined) ?? word;
      return line.replace(MEMBER, "").replace(/\w+/g, rename);
    });
}
