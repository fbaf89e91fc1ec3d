// One series of a finished run.
import { compareText, getOwn } from "../diagnostics/collections/keys.js";
import type { Place } from "../diagnostics/finding.js";
import type { TypeParameters } from "../metric-types/metric-type.js";
import type { Header } from "../monitoring-info/check-header.js";

/** The totals of one URN, type and label set. */
export interface Series extends Header {
  /** Values that merge to the total of a side. There are none if that side was not reported. */
  readonly attempted: readonly unknown[];
  readonly committed: readonly unknown[];
  readonly parameters: TypeParameters;
  /** The names of its transform and its PCollection, where those are not just their ids. */
  readonly step?: string | undefined;
  readonly pcollection?: string | undefined;
  readonly startTime?: Date | undefined;
  /** Where its first record was read. */
  readonly place?: Place | undefined;
}

/** A label's value, and then the name that it stands for if it is the id of a step or a PCollection. */
export function spellingsOf({ labels, step, pcollection }: Series, key: string): string[] {
  const value = getOwn(labels, key);
  const name = (key === "PTRANSFORM" && step) || (key === "PCOLLECTION" && pcollection);
  return value === undefined ? [] : name ? [value, name] : [value];
}

export function sortKey({ urn, type, labels }: Header): string {
  return JSON.stringify([urn, Object.entries(labels), type]);
}

/** In order of URN, labels and type. It is fastest when most of the input is in order already. */
export function sortSeries<T extends Header>(all: readonly T[]): T[] {
  return all
    .map((series) => ({ series, key: sortKey(series) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ series }) => series);
}

/** The series whose parameters merge a group. One that knows its `n` is preferred, so that order does not matter. */
export function leaderOf(members: readonly Series[]): Series | undefined {
  return members.find(({ parameters }) => parameters.n !== undefined) ?? members[0];
}
