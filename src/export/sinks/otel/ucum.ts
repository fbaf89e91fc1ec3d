// A spec's units in UCUM, the notation that OpenTelemetry uses.

/** Words and abbreviations, which match in any case. A word of three letters or more may be plural. */
const WORDS: Record<string, string> = {
  ns: "ns nsec nano nanosecond",
  us: "us µs μs usec micro microsecond",
  ms: "ms msec milli millisecond",
  s: "s sec second",
  min: "min minute",
  h: "hr hour",
  d: "day",
  wk: "week",
  bit: "bit",
  By: "byte",
  kBy: "kilobyte",
  MBy: "megabyte",
  GBy: "gigabyte",
  TBy: "terabyte",
  KiBy: "kibibyte",
  MiBy: "mebibyte",
  GiBy: "gibibyte",
  TiBy: "tebibyte",
  "%": "percent percentage",
  "1": "ratio",
  Hz: "hertz",
  Cel: "celsius",
};

const BY_WORD = new Map(
  Object.entries(WORDS).flatMap(([code, words]) =>
    words
      .split(" ")
      .flatMap((word) => (word.length < 3 ? [word] : [word, `${word}s`]))
      .map((word) => [word, code]),
  ),
);

/** In UCUM, `B` is the bel, which nobody means by `MB`. */
const BYTES = /^([kKMGTP]|[KMGT]i)?B$/;

// UCUM's grammar, over its common units. The rare ones read like ordinary words.
const PREFIX = "(?:[KMGT]i|[EPTGMkhdcmunpf])";
const METRIC = "(?:By|bit|Bd|Hz|Cel|Ohm|Pa|mol|rad|[smgWJVAKNLl])";
const UNIT = `(?:${PREFIX}?${METRIC}|min|h|d|wk|mo|deg|%|\\[(?:ppm|degF)\\]|10[*^])(?:[-+]?\\d+)?`;
const ANNOTATION = "\\{[!-z|~]*\\}";
const COMPONENT = `(?:(?:${UNIT}|\\d+)(?:${ANNOTATION})?|${ANNOTATION})`;
const UCUM = new RegExp(`^/?${COMPONENT}(?:[./]${COMPONENT})*$`);

function knownUnit(text: string): string | undefined {
  if (BYTES.test(text)) return `${text.replace("KB", "kB")}y`;
  return BY_WORD.get(text.toLowerCase()) ?? (UCUM.test(text) ? text : undefined);
}

/** UCUM puts braces round whatever is not a unit, such as the things that are counted. */
function annotation(text: string): string {
  return `{${text.replace(/[^\w.-]/g, "_")}}`;
}

export function toUcum(units: string): string {
  const known = knownUnit(units);
  if (known) return known;
  const [numerator, denominator, ...rest] = units.split(/\/| per /i).map((part) => part.trim());
  const per = denominator && rest.length === 0 ? knownUnit(denominator) : undefined;
  if (!numerator || !per) return annotation(units);
  return `${knownUnit(numerator) ?? annotation(numerator)}/${per}`;
}
