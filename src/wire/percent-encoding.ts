// Escapes chosen ASCII characters as `%XX`, and leaves all other text readable.
import { DataError } from "../diagnostics/data-error.js";
import { quote } from "../diagnostics/wording.js";

/** `reserved` is a global pattern that matches `%` and other ASCII characters. */
export function percentEncode(text: string, reserved: RegExp): string {
  return text.replace(
    reserved,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`,
  );
}

export function percentDecode(text: string): string {
  return text.replace(/%([0-7][\dA-F])?/g, (_, hex: string | undefined) => {
    if (hex === undefined) throw new DataError(`${quote(text)} has an invalid % escape`);
    return String.fromCharCode(parseInt(hex, 16));
  });
}
