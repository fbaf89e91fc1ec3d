// A metric's type in a spec file, with its buckets or its size.
import { DataError } from "../../diagnostics/data-error.js";
import { suggest } from "../../diagnostics/nearest.js";
import { quote } from "../../diagnostics/wording.js";
import type { MetricType, TypeParameters } from "../../metric-types/metric-type.js";
import {
  allTypes,
  findType,
  toTypeName,
  toTypeUrn,
  typeNames,
} from "../../metric-types/type-table.js";
import type { TreeReader } from "./tree-reader.js";
import type { TextNode, TreeNode } from "./yaml-tree.js";

export const PARAMETER_KEYS = ["buckets", "n", "bound"] as const;

type ParameterKey = (typeof PARAMETER_KEYS)[number];
type Fields = Partial<Record<"type" | ParameterKey, TreeNode>>;

const BUCKET_KEYS = {
  linear: ["start", "width", "num_buckets"],
  exponential: ["scale", "num_buckets"],
} as const;

const FAMILIAR_NAMES = [...new Set(allTypes.flatMap(({ familiarName }) => familiarName ?? []))];
const EXAMPLE_BUCKETS = "buckets: [0.01, 0.1, 1, 10]";

/** A list under `buckets` is the parameter `bounds`. */
function parameterOf(key: ParameterKey, node: TreeNode | undefined): keyof TypeParameters {
  return key === "buckets" && node?.kind !== "map" ? "bounds" : key;
}

function typeNamed(name: string, fields: Fields): MetricType | undefined {
  const familiar = allTypes.filter(({ familiarName }) => familiarName === name);
  const buckets = parameterOf("buckets", fields.buckets);
  return (
    familiar.find(({ parameter }) => parameter?.key === buckets) ??
    familiar[0] ??
    findType(toTypeUrn(name))
  );
}

export function readType(
  reader: TreeReader,
  fields: Fields,
): { type: MetricType; parameters: TypeParameters } | undefined {
  const name = reader.text(fields.type, '"type"');
  if (!name) return undefined;
  const type = typeNamed(name.text, fields);
  if (type) return { type, parameters: readParameters(reader, fields, name, type) };
  const bare = name.text.replace(/^beam:metrics?:|:v\d+$/g, "");
  const hint = suggest(bare, [...FAMILIAR_NAMES, ...typeNames]);
  return reader.error("unknown-type", name, `${quote(name.text)} is not a type. ${hint}`);
}

function readParameters(
  reader: TreeReader,
  fields: Fields,
  name: TextNode,
  type: MetricType,
): TypeParameters {
  const { parameter } = type;
  if (parameter?.required && !fields.buckets) {
    const message = `A histogram needs "buckets". List their upper bounds around the values that you expect, such as "${EXAMPLE_BUCKETS}".`;
    reader.error("missing-key", name, message);
  }
  let parameters: TypeParameters = {};
  for (const key of PARAMETER_KEYS) {
    const node = fields[key];
    if (!node) continue;
    if (parameter?.key !== parameterOf(key, node)) {
      reportWrongParameter(reader, key, node, type);
      continue;
    }
    const problemsBefore = reader.problems;
    const input = key === "buckets" ? readBuckets(reader, node) : reader.number(node, `"${key}"`);
    if (reader.problems > problemsBefore) continue;
    try {
      parameters = { [parameter.key]: parameter.check(input) };
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const cause = error.message.replace("numBuckets", "num_buckets");
      reader.error("bad-value", node, `"${key}" is wrong: ${cause}.`);
    }
  }
  return parameters;
}

function reportWrongParameter(
  reader: TreeReader,
  key: ParameterKey,
  node: TreeNode,
  type: MetricType,
): void {
  const name = toTypeName(type.urn);
  if (key === "buckets" && type.handle === "histogram") {
    const message = `The type ${name} cannot have these buckets. Write "type: histogram", which takes a list such as "${EXAMPLE_BUCKETS}", "linear" or "exponential".`;
    reader.error("bad-value", node, message);
  } else {
    const message = `The type ${name} takes no "${key}". Remove it, or change the type.`;
    reader.error("unknown-key", node, message);
  }
}

function readBuckets(reader: TreeReader, node: TreeNode): unknown {
  if (node.kind !== "map")
    return reader.list(node, '"buckets"')?.map((item) => reader.number(item, "A bucket's bound"));
  const shapes = ["linear", "exponential"] as const;
  const given = reader.fields({ key: node, value: node }, '"buckets"', shapes);
  const buckets: Record<string, object> = {};
  for (const shape of shapes) {
    const value = given[shape];
    if (!value) continue;
    const keys = BUCKET_KEYS[shape];
    const fields = reader.fields({ key: value, value }, `"${shape}"`, keys, keys);
    const number = (key: (typeof keys)[number]): unknown => reader.number(fields[key], `"${key}"`);
    buckets[shape] = {
      start: number("start"),
      width: number("width"),
      scale: number("scale"),
      numBuckets: number("num_buckets"),
    };
  }
  return buckets;
}
