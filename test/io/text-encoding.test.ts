import { expect, test } from "vitest";
import { decodeText } from "../../src/io/text-encoding.js";

const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  [Buffer.from("a\nb\n\xe9", "latin1"), 3, "not valid UTF-8"],
  [utf16("\ufeffa\n\ud800b"), 2, "not valid UTF-16LE"],
  [utf16("\ufeffa\nb").swap16().subarray(0, -1), 2, "not valid UTF-16BE"],
  [utf16("a\nb"), 1, "UTF-16 without a byte-order mark"],
  [utf16("a\nb").swap16(), 1, "UTF-16 without a byte-order mark"],
])("bad text %# is refused with its line and its cause", (bytes, line, cause) => {
  expect(() => decodeText(bytes)).toThrow(
    expect.objectContaining({ line, message: expect.stringContaining(cause) }),
  );
});

test("only a truncated file may end inside a character", () => {
  const bytes = Buffer.from("aé").subarray(0, -1);
  expect(decodeText(bytes, true)).toBe("a");
  expect(() => decodeText(bytes)).toThrow("not valid UTF-8");
});
