// What identifies a metric in a spec file: a URN, or a user metric's namespace and name.
import { describeLimit, limits } from "../../diagnostics/limits.js";
import { nearest } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import { isNothing, type TreeReader } from "./tree-reader.js";
import type { Entry, TextNode, TreeNode } from "./yaml-tree.js";

type IdentityKey = "urn" | "namespace" | "name";

/** At most one of the two is set, and neither after an error. */
export interface Identity {
  urn?: TextNode | undefined;
  userMetric?: { namespace: TextNode; name: TextNode } | undefined;
}

/** `fileNamespace` is for a metric that has neither a URN nor a namespace. */
export function readIdentity(
  reader: TreeReader,
  entry: Entry,
  fields: Partial<Record<IdentityKey, TreeNode>>,
  fileNamespace: TreeNode | undefined,
): Identity {
  if (!fields.urn) {
    const namespace = reader.text(fields.namespace ?? fileNamespace, '"namespace"');
    const name = fields.name ? reader.text(fields.name, '"name"') : entry.key;
    if (!fields.namespace && !fileNamespace) reportMissingIdentity(reader, entry);
    // A key that is too long has its own finding.
    const length = (namespace?.text.length ?? 0) + (name?.text.length ?? 0);
    if (length > limits.labelLength && entry.key.text.length <= limits.labelLength) {
      const message = `The namespace and the name have more characters than ${describeLimit("labelLength")}.`;
      reader.error("limit-exceeded", name ?? entry.key, message);
    }
    return { userMetric: namespace && name && { namespace, name } };
  }
  const extra = fields.namespace ?? fields.name;
  if (extra) {
    const message = 'A metric has either "urn", or "namespace" and "name". Remove one of the two.';
    reader.error("unknown-key", extra, message);
  }
  return { urn: readUrn(reader, fields.urn) };
}

function reportMissingIdentity(reader: TreeReader, { key, value }: Entry): void {
  // A value that is no map, or a misspelled key, has its finding already.
  if (value.kind !== "map" && !isNothing(value)) return;
  const keys = value.kind === "map" ? value.entries.map((field) => field.key.text) : [];
  if (keys.some((text) => text !== "name" && nearest(text, ["urn", "namespace"]))) return;
  const message = `"namespace" is missing. Add a line such as "namespace: orders" at the top of the file, or give this metric its own "namespace" or "urn".`;
  reader.error("missing-key", key, message);
}

function readUrn(reader: TreeReader, node: TreeNode): TextNode | undefined {
  const urn = reader.text(node, '"urn"');
  if (!urn || /^[^\s:]+:\S+$/.test(urn.text)) return urn;
  const message = `${quote(urn.text)} is not a URN. Join its parts with colons and no spaces, as in acme:metric:rows_read:v1.`;
  return reader.error("bad-value", urn, message);
}
