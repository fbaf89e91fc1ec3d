// What an output file holds already. A team's tools may have put a comment, such as a license, above the header.
import { HEADER } from "./model.js";

/** The header must come within this many bytes. */
export const MAX_PREAMBLE = 16_384;

/** Each form of the header, with what may come before it: space, and comments of the same language. */
const STYLES: [header: string, token: RegExp][] = [
  [`// ${HEADER}`, /\s+|\/\/.*|\/\*[^]*?\*\//gy],
  [`# ${HEADER}`, /\s+|#.*/gy],
  [`<!-- ${HEADER} -->`, /\s+|<!--[^]*?-->/gy],
];

/** The comments above the header, or `undefined` if the file was not generated. */
export function preambleOf(text: string): string | undefined {
  for (const [header, token] of STYLES)
    for (const { 0: found, index } of text.slice(0, MAX_PREAMBLE).matchAll(token))
      if (found.startsWith(header)) return text.slice(0, index);
  return undefined;
}

/** Near their top, handles import Beam's SDK or, in Java, say what they are. Constants never do. */
export function holdsHandles(text: string): boolean {
  return /^(from apache_beam|\t"github\.com\/apache\/beam|\/\*\* Typed handles for Beam)/m.test(
    text,
  );
}
