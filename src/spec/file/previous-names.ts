// The key `previous_names` of a metric in a spec file.
import { formatPlace } from "../../diagnostics/finding.js";
import { quote } from "../../diagnostics/wording.js";
import type { Identity } from "./read-identity.js";
import type { TreeReader } from "./tree-reader.js";
import type { TextNode, TreeNode } from "./yaml-tree.js";

type Fields = Partial<
  Record<"previous_names" | "urn" | "name_template" | "namespace_template", TreeNode>
>;

type Named = Identity & { name: TextNode; previousNames: TextNode[] };

function refusal(fields: Fields): string | undefined {
  if (fields.urn)
    return 'A metric with a "urn" has no name, and so no "previous_names". Keep the old URN as a metric of its own, and mark it deprecated.';
  if (fields.name_template ?? fields.namespace_template)
    return 'A metric with a template cannot have "previous_names", since its template says how it is spelled. Change the template. To read earlier runs, keep the old one in a deprecated metric of its own.';
  return undefined;
}

export function readPreviousNames(reader: TreeReader, fields: Fields): TextNode[] {
  const node = fields.previous_names;
  const why = node && refusal(fields);
  if (why) return reader.error("bad-value", node, why) ?? [];
  return reader.texts(node, '"previous_names"');
}

/** A name on the wire has to stand for one metric. */
export function checkPreviousNames(reader: TreeReader, metrics: readonly Named[]): void {
  const key = (namespace: TextNode, name: TextNode): string =>
    JSON.stringify([namespace.text, name.text]);
  const uses = new Map<string, string>();
  for (const { name, userMetric } of metrics) {
    if (!userMetric) continue;
    const use = `is also declared, at ${formatPlace(name.place)}. Remove that declaration, or this previous name.`;
    uses.set(key(userMetric.namespace, userMetric.name), use);
  }
  for (const { name, userMetric, previousNames } of metrics) {
    if (!userMetric) continue;
    for (const previous of previousNames) {
      const id = key(userMetric.namespace, previous);
      const use =
        previous.text === userMetric.name.text
          ? "is the metric's present name. Remove it from the list."
          : uses.get(id);
      const start = `The previous name ${quote(previous.text)}`;
      const here = `is already one of ${quote(name.text)}, at ${formatPlace(previous.place)}. Remove one of the two.`;
      if (use) reader.error("duplicate-name", previous, `${start} ${use}`);
      else uses.set(id, here);
    }
  }
}
