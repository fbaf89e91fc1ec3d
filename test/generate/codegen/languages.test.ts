// test/interop/ compiles the output with each language's own tools.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generate, parseSpecs } from "../../../src/entries/spec.js";
import { constantName, pascalName } from "../../../src/spec/identifiers.js";
import { cli } from "../../support/cli.js";
import { ACME, HOSTILE } from "../../support/specs.js";
import { tempFile } from "../../support/temp.js";

test.each([
  ["ROWS_READ", "ROWS_READ", "RowsRead"],
  ["rowsRead", "ROWS_READ", "RowsRead"],
  ["http.status-2xx", "HTTP_STATUS_2XX", "HttpStatus2xx"],
  ["TOP_N_INT64", "TOP_N_INT64", "TopNInt64"],
  ["2xx", "N_2XX", "N2xx"],
  ["class", "CLASS", "Class"],
  ["é", "UE9", "Ue9"],
  ["*/", "U2A_U2F", "U2aU2f"],
])("%s becomes %s and %s", (name, constant, pascal) => {
  expect([constantName(name), pascalName(name)]).toEqual([constant, pascal]);
});

test.each([
  ["m.py", /^ {4}ROWS_READ: Final = "acme:metric:rows_read:v1"$/m],
  ["Acme.java", /^package com.acme;[^]*^public final class Acme \{/m],
  ["m.go", /^package acme$[^]*^\/\/ Deprecated: Use ROWS_READ.\nconst UrnRowsSeen = /m],
  ["m.md", /^\| `ROWS_READ`.*Rows read from a table.*Required labels: `PTRANSFORM`, `TABLE`/m],
])("%s is written in the language of its extension", async (name, pattern) => {
  const out = tempFile("", name);
  expect(
    (
      await cli([
        "generate",
        tempFile(ACME),
        "--out",
        out,
        "--package",
        name === "m.go" ? "acme" : "com.acme",
      ])
    ).code,
  ).toBe(0);
  expect(readFileSync(out, "utf8")).toMatch(pattern);
});

test.each([
  ["java", "--package", "com.class"],
  ["go", "--package", "a;b"],
  ["java", "--out", "no-such/my-file.java"],
])("%s rejects %s %s", async (lang, ...args) => {
  expect(await cli(["generate", tempFile(ACME), "--lang", lang, ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("cannot be the name of"),
  });
});

test("users' text adds no row, cell or markup to the catalogue", () => {
  const specs = parseSpecs(HOSTILE);
  const rows = generate(specs, { lang: "markdown" })
    .split("## Labels")[0]
    .split("\n")
    .filter((line) => line.startsWith("|"));
  const unescaped = rows.map((row) => row.replace(/\\./g, "").replaceAll("<br>", ""));
  expect(unescaped.map((row) => row.split("|").length)).toEqual(
    Array(specs.declared.length + 2).fill(5),
  );
  expect(unescaped.join("")).not.toMatch(/[<>&\p{Cc}]/u);
});
