import { markdownText } from "./escaping.js";
import { HEADER, showValue, specFacts, type Model } from "./model.js";

function table(heading: string[], rows: string[][]): string[] {
  return [heading, heading.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`);
}

/** A catalogue for people: a table of the metrics, and one of the labels. */
export function emitMarkdown({ metrics, labels, valueSets }: Model): string[] {
  const code = (text: string): string => markdownText(text, true);
  const metricRows = metrics.map(({ spec, description, deprecated }) => {
    const facts = specFacts(spec).map(
      ([key, values]) => `${markdownText(key)}: ${values.map(code).join(", ")}`,
    );
    const about = [
      ...(deprecated ? [`**Deprecated:** ${markdownText(deprecated)}`] : []),
      markdownText(description),
    ];
    return [`${code(spec.name)}<br>${code(spec.urn)}`, about.join(" ").trim(), facts.join("<br>")];
  });
  // Where metrics give a label different values, only each metric's own row lists them.
  const varying = new Set(valueSets.filter(({ name, key }) => name !== key).map(({ key }) => key));
  const permitted = new Map(
    valueSets
      .filter(({ key }) => !varying.has(key))
      .map(({ key, values }) => [
        key,
        `Values: ${values.map(({ value }) => code(showValue(value))).join(", ")}`,
      ]),
  );
  const labelRows = labels
    .filter(({ name, value }) => name === value)
    .map(({ value, doc }) => [
      code(value),
      [markdownText(doc.join(" ")), permitted.get(value)].filter(Boolean).join("<br>"),
    ]);
  return [
    `<!-- ${HEADER} -->`,
    "",
    "# Metrics",
    "",
    ...table(["Metric", "Description", "Spec"], metricRows),
    ...(labelRows.length > 0
      ? ["", "## Labels", "", ...table(["Label", "Description"], labelRows)]
      : []),
  ];
}
