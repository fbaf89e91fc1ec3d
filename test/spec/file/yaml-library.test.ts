// The reader of spec files replaces the composer's private `onError`, so that it can stop early.
import { expect, test, vi } from "vitest";
import * as yaml from "yaml";
import { yamlComposer } from "../../../src/io/yaml-tokens.js";

test("the YAML library hands each problem to the composer's onError, and keeps none itself", () => {
  const composer = yamlComposer(yaml);
  composer["onError"] = vi.fn();
  const [document] = composer.compose(new yaml.Parser().parse("%OTHER\n---\na: @\n"));
  expect(composer["onError"].mock.calls).toEqual([
    [[0, 6], "BAD_DIRECTIVE", expect.stringContaining("%OTHER"), true],
    [14, "BAD_SCALAR_START", expect.stringContaining("@")],
  ]);
  expect([document.errors, document.warnings]).toEqual([[], []]);
});
