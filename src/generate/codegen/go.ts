// Each constant is a declaration of its own, since in a block `gofmt` would align them.
import { checkIdentifier, pascalName } from "../../spec/identifiers.js";
import { goCommentText, stringLiteral } from "./escaping.js";
import { HEADER, type Constant, type Model, type Naming } from "./model.js";

export const KEYWORDS =
  "_ break case chan const continue default defer else fallthrough for func go goto if import interface map package range return select struct switch type var".split(
    " ",
  );

const SPEC_TYPE = `// Spec is what a MonitoringInfo of one metric has to hold.
type Spec struct {
\tUrn            string
\tType           string
\tRequiredLabels []string
\tDescription    string
}`.split("\n");

function declare(
  keyword: string,
  prefix: string,
  what: string,
  constant: Constant,
  value: string,
): string[] {
  const { doc, deprecated } = constant;
  const name = prefix + pascalName(constant.name);
  const sentences = doc.filter(Boolean).map((line) => (line.endsWith(".") ? line : `${line}.`));
  return [
    "",
    `// ${goCommentText([`${name} is ${what}.`, ...sentences].join(" "))}`,
    ...(deprecated ? ["//", `// ${goCommentText(`Deprecated: ${deprecated}`)}`] : []),
    `${keyword} ${name} = ${value}`,
  ];
}

function constants(prefix: string, what: string, all: readonly Constant[]): string[] {
  return all.flatMap((constant) =>
    declare("const", prefix, what, constant, stringLiteral(constant.value)),
  );
}

export function emitGo(
  { metrics, urns, types, labels, namespaces, names, valueSets }: Model,
  { packageName = "metrics" }: Naming,
): string[] {
  checkIdentifier(packageName, "a Go package, such as metrics", KEYWORDS);
  const specs = metrics.flatMap((metric) => {
    const { urn, type, requiredLabels } = metric.spec;
    const value = [
      "Spec{",
      `\tUrn:            ${stringLiteral(urn)},`,
      `\tType:           ${stringLiteral(type)},`,
      `\tRequiredLabels: []string{${requiredLabels.map(stringLiteral).join(", ")}},`,
      `\tDescription:    ${stringLiteral(metric.description)},`,
      "}",
    ];
    return declare("var", "Spec", "the spec of a metric", metric, value.join("\n"));
  });
  return [
    `// ${HEADER}`,
    "",
    `package ${packageName}`,
    "",
    ...SPEC_TYPE,
    ...constants("Urn", "the URN of a metric", urns),
    ...constants("Type", "the URN of a type", types),
    ...constants("Label", "the key of a label", labels),
    ...constants("Namespace", "the namespace of a user metric", namespaces),
    ...constants("Name", "the name of a user metric", names),
    // The underscore keeps the value B_C of the label A apart from the value C of the label A_B.
    ...valueSets.flatMap(({ name, values }) =>
      constants(`Value${pascalName(name)}_`, "a value that its label permits", values),
    ),
    ...specs,
  ];
}
