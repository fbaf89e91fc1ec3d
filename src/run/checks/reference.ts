// Parses one metric of an expression: `METRIC[.FIELD][{LABEL=value,...}]`.

/** One way to read the text. A name may contain dots and braces, so there can be several. */
export interface Reading {
  name: string;
  field?: string | undefined;
  labels: [key: string, value: string][];
}

export interface Reference {
  text: string;
  /** Where the text starts in its expression. */
  offset: number;
  /** The function that it is inside of, such as `baseline`. */
  baseline?: string | undefined;
  /** The first reading takes the braces as labels, and everything before them as the name. */
  readings: Reading[];
}

export const STRING = String.raw`"(?:[^"\\]|\\.)*"`;
const QUOTED_NAME = new RegExp(String.raw`^(${STRING})(?:\.([\w.]+))?\s*(\{.*\})?$`, "s");
const LABEL = new RegExp(
  String.raw`([^\s=,{}"!]+)\s*=\s*(${STRING}\s*|(?![=~])[^,"{}]*)(?:,\s*|$)`,
  "gy",
);

function unquote(text: string): string {
  try {
    return text.startsWith('"') ? String(JSON.parse(text)) : text;
  } catch {
    throw new RangeError(`${text} is not a valid JSON string.`);
  }
}

function parseLabels(braces: string): Reading["labels"] {
  const inside = braces.slice(1, -1).trim();
  const matches = [...inside.matchAll(LABEL)];
  if (!/^\{.*\}$/s.test(braces) || matches.map(([all]) => all).join("") !== inside) {
    throw new RangeError(
      "Write labels last, as {KEY=value,KEY=value}. Put a name or a value in double quotes if it contains braces, commas or quotes.",
    );
  }
  if (new Set(matches.map(([, key]) => key)).size < matches.length)
    throw new RangeError("Give each label only once.");
  // Taken literally, these would match no series, and a declared counter would then pass as 0.
  const doubtful = matches.find(([, , value]) => /^'|^[^"]*[*|=]/.test(value!));
  if (doubtful) {
    throw new RangeError(
      `The value of ${doubtful[1]} looks like a pattern, a string in single quotes or a missing comma. Give one exact value, in double quotes if it has ', *, | or =.`,
    );
  }
  return matches.map(([, key, value]) => [key!, unquote(value!.trim())]);
}

function withFields(name: string, labels: Reading["labels"]): Reading[] {
  const split = /^(.+?)\.(p\d+\.\d+|\w+)$/s.exec(name);
  return [{ name, labels }, ...(split ? [{ name: split[1]!, field: split[2], labels }] : [])];
}

/** Throws a `RangeError` that says what is wrong with the text. */
export function parseReadings(subject: string): Reading[] {
  const quoted = QUOTED_NAME.exec(subject);
  if (quoted)
    return [
      { name: unquote(quoted[1]!), field: quoted[2], labels: parseLabels(quoted[3] ?? "{}") },
    ];
  const brace = subject.search(/[{}]/);
  const name = brace < 0 ? subject : subject.slice(0, brace).trimEnd();
  if (name === "" || /^"|\s(==|!=|<=?|>=?)\s/.test(name))
    throw new RangeError("Name one metric, and make one comparison.");
  if (brace < 0) return withFields(name, []);
  return [...withFields(name, parseLabels(subject.slice(brace))), { name: subject, labels: [] }];
}
