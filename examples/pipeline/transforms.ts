// The pipeline's logic. It does not import Beam, so its unit tests run without it.
import { Metrics } from "beam-metrics";
import { Specs } from "./metrics.generated.js";

/** Beam serializes the functions below, so they get these handles through their context argument. */
export const metrics = Metrics.all(Specs);

export type Context = typeof metrics;

export function splitLine(line: string, context: Context): string[] {
  context.LINES.inc();
  return line.split(/\s+/).filter((word) => word !== "");
}

/** An async step. A real one would call a service here, such as a dictionary. */
export async function normalize(word: string): Promise<string> {
  return word.toLowerCase();
}

export function measureWord(word: string, context: Context): void {
  context.WORDS.inc();
  context.WORD_LENGTH.update(word.length);
}

export function countBundle(context: Context): void {
  context.BUNDLES.inc();
}
