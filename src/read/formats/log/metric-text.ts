// What metrics look like in text: where a document may begin, and what must not be left unread.

/** The fields of a MonitoringInfo, in today's format and in the older format. */
export const INFO_FIELD =
  /^(urn|type|payload|labels|start_time|metric|monitoring_table_data|timestamp)$/;

const CONTAINERS =
  "attempted|committed|metrics|monitoring_infos|monitoring_data|process_bundle(?:_progress)?";

/** The fields that hold MonitoringInfos in protobuf's text format. */
export const CONTAINER_FIELD = new RegExp(`^(${CONTAINERS})$`);

/** Each group is a kind of start: JSON, a document that is escaped as in a string, and protobuf text. */
export const DOCUMENT_START = new RegExp(
  [
    String.raw`([{[](?=\s*(?:["{}[\]]|$)))`,
    String.raw`(\\"(?:urn|metrics|attempted|committed|monitoring_?[iI]nfos|scalar)\\+"|\burn: ?(?:\\+"|"[^"]{0,500}"\\+n))`,
    String.raw`(\b(?:(?:urn|type|payload) *: *["']|(?:labels|${CONTAINERS}) *(?:: *)?(?:[{<]|\[ *\{)(?! *\\?"))|^/\*)`,
  ].join("|"),
  "g",
);

/** A part of a record or of a list of them, in any quoting. A mere mention of a URN does not match. */
export const METRIC_FRAGMENT = new RegExp(
  [
    String.raw`\b(?:urn|type)\\*["']? *[:=] *\\*["']beam:metric`,
    String.raw`["']beam:metrics:`,
    String.raw`["'](?:PTRANSFORM|PCOLLECTION)\\*["']`,
    String.raw`["'](?:attempted|committed|monitoring_?[iI]nfos)\\*["'] *: *[[{]`,
    String.raw`["'](?:counters|distributions|gauges|stringSets)\\*["']\s*:\s*\[\s*\{\s*\\*["']attempted`,
    String.raw`\borigin: (?:user|dataflow/\w+)\s*$`,
    String.raw`["']origin\\*["'] *: *\\*["'](?:user|dataflow/)`,
  ].join("|"),
);

/** What people call one side of a job's metrics when they print it alone. */
const SIDE_LABEL =
  /(?<![\w-])(attempted|committed)(?:[ _]?(?:metrics|values|monitoring[ _]?infos))?\s*(?:[:=]\s*["']?)?(?:\[\s*["']?)?\s*$/i;

/** Words after which a label names no single side, as in "attempted and committed" or "not committed". */
const NO_SIDE = /\b(?:attempted|committed|and|or|not|yet|never|bundle)[ ,/&+|]*$/i;

/** The side that a key, or the text before a list, ends by naming, as "Attempted metrics: " does. */
export function sideNamedBy(text: string): "attempted" | "committed" | undefined {
  const end = text.slice(-80);
  const match = SIDE_LABEL.exec(end);
  if (!match || NO_SIDE.test(end.slice(0, match.index))) return undefined;
  return match[1]!.toLowerCase() === "attempted" ? "attempted" : "committed";
}
