import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { quote } from "../../diagnostics/wording.js";
import type { Header } from "../../monitoring-info/check-header.js";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import { partInfo, toInfo } from "./series-info.js";
import { Splitters } from "./splitters.js";
import type { Scope, Series } from "../store.js";

/** Short ids for URN, type and labels. Keep one cache for each connection to a runner. */
export class ShortIds {
  /** @internal What this connection has sent in the portable encoding. */
  readonly splitters = new Splitters();
  private readonly bySlot = new Map<string | undefined, string[]>();
  private readonly byPart = new Map<Header, string>();
  private readonly meanings = new Map<string, [Series, transform: string | undefined] | Header>();

  /** @internal Gives the ids for one scope. An id is made on first use, and never changes. */
  forScope({ transform }: Scope): (series: Series) => string {
    const ids = getOrCreate(this.bySlot, transform, () => []);
    return (series) => (ids[series.slot] ??= this.add([series, transform]));
  }

  /** @internal The id for a header that one of `splitters` gave. */
  forPart(header: Header): string {
    return getOrCreate(this.byPart, header, () => this.add(header));
  }

  private add(meaning: [Series, string | undefined] | Header): string {
    // Beam's other SDKs use only letters and digits, and Prism keeps the ids of all in one table.
    const id = `m-${this.meanings.size.toString(36)}`;
    this.meanings.set(id, meaning);
    return id;
  }

  /** Answers a runner's `MonitoringInfosMetadataRequest`: what each id means, with no payload. */
  describe(ids: Iterable<string>): Map<string, MonitoringInfo> {
    const described = new Map<string, MonitoringInfo>();
    for (const id of ids) {
      const meaning = this.meanings.get(id);
      if (!meaning) {
        throw new RangeError(
          `The short id ${quote(String(id))} was not given out here. Use one ShortIds for all reports and requests of a connection.`,
        );
      }
      const payload = new Uint8Array(0);
      described.set(
        id,
        Array.isArray(meaning) ? toInfo(...meaning, payload) : partInfo(meaning, payload),
      );
    }
    return described;
  }
}
