// Every name that `generate` writes for a set of specs, in every language, with what it stands for.
import { getOrCreate } from "../../diagnostics/collections/keys.js";
import { GO, JAVA, PYTHON, type HandleLanguage } from "../codegen/handles/languages.js";
import { nameHandles, type Parameter } from "../codegen/handles/names.js";
import { buildModel, type Model } from "../codegen/model.js";
import { constantName, pascalName } from "../../spec/identifiers.js";
import { listedLabels, specKey, type MetricSpec } from "../../spec/metric-spec.js";
import { SpecRegistry } from "../../spec/registry.js";

export interface GeneratedName {
  /** The language and the identifier. Overloads share it. */
  id: string;
  /** As a message shows it, with any parameters. */
  text: string;
  kind: "constant" | "value constant" | "type" | "value" | "function" | "runtime type";
  /** The metric, label or value that it stands for. */
  meaning: string;
  /** The label that it belongs to. A function or a type's constant has none. */
  label?: string;
  /** The metrics because of which it is generated. */
  specs: Iterable<MetricSpec>;
  parameters?: Parameter[];
  byKeyword?: boolean;
}

function constantsOf({ metrics, labels, types, valueSets }: Model): GeneratedName[] {
  const users = new Map<string, MetricSpec[]>();
  for (const { spec } of metrics) {
    for (const key of [spec.type, ...listedLabels(spec)])
      getOrCreate(users, key, () => []).push(spec);
  }
  // Go spells a name in another way than the other languages, and can differ where they do not.
  const spell = (group: string, ...names: string[]): Pick<GeneratedName, "id" | "text"> => {
    const text = [group, ...names.map(constantName)].join(".");
    return { id: `${text} ${names.map(pascalName).join("_")}`, text };
  };
  return [
    ...labels.map(({ name, value }): GeneratedName => ({
      ...spell("Labels", name),
      kind: "constant",
      meaning: value,
      label: value,
      specs: users.get(value) ?? [],
    })),
    ...types.map(({ name, value }): GeneratedName => ({
      ...spell("Types", name),
      kind: "constant",
      meaning: value,
      specs: users.get(value) ?? [],
    })),
    ...valueSets.flatMap(({ name: set, key, values, specs }) =>
      values.map(({ name, value }): GeneratedName => ({
        ...spell("LabelValues", set, name),
        kind: "value constant",
        meaning: value,
        label: key,
        specs,
      })),
    ),
  ];
}

function handlesOf(model: Model, language: HandleLanguage): GeneratedName[] {
  const { metrics, sets, runtimeNames } = nameHandles(model, language, () => {});
  const spell = (name: string, suffix: string = ""): Pick<GeneratedName, "id" | "text"> => ({
    id: `${language.title} ${name}`,
    text: `${language.title}'s ${name}${suffix}`,
  });
  const signature = (parameters: readonly Parameter[]): string =>
    `(${parameters.map(({ name, type }) => (type ? `${name}: ${type}` : name)).join(", ")})`;
  const results = runtimeNames.get("Results")!;
  const specs = metrics.map(({ spec }) => spec);
  return [
    ...metrics.flatMap(({ spec, functions, readers }) =>
      [
        ...functions,
        ...readers.map((reader) => ({ ...reader, name: `${results}.${reader.name}` })),
      ].map(({ name, parameters }): GeneratedName => ({
        ...spell(name, signature(parameters)),
        kind: "function",
        meaning: specKey(spec),
        specs: [spec],
        parameters,
        byKeyword: language.optionalLabels === "keywords",
      })),
    ),
    ...sets.flatMap(({ set: { key, specs }, type, values }): GeneratedName[] => [
      { ...spell(type), kind: "type", meaning: key, label: key, specs },
      ...values
        .filter(({ name }) => name !== "")
        .map(({ name, value }): GeneratedName => ({
          ...spell(language.values === "members" ? `${type}.${name}` : name),
          kind: "value",
          meaning: JSON.stringify([key, value]),
          label: key,
          specs,
        })),
    ]),
    ...[...runtimeNames].map(([meaning, name]): GeneratedName => ({
      ...spell(name),
      kind: "runtime type",
      meaning,
      specs,
    })),
  ];
}

/** Whether the metrics' keys differ as identifiers, as those of one module have to. */
export function fitsOneModule({ declared }: SpecRegistry): boolean {
  return new Set(declared.map(({ name }) => pascalName(name))).size === declared.length;
}

/** The names of one module for all specs, or of one module for each namespace. */
export function generatedNames(registry: SpecRegistry, oneModule: boolean): GeneratedName[] {
  const modules = new Map<string, MetricSpec[]>([["", []]]);
  for (const spec of registry.declared)
    getOrCreate(modules, oneModule ? "" : (spec.userMetric?.namespace ?? ""), () => []).push(spec);
  return [...modules].flatMap(([namespace, specs]) => {
    const model = buildModel(new SpecRegistry(specs, registry.labels));
    const names = [
      ...[JAVA, GO, PYTHON].flatMap((language) => handlesOf(model, language)),
      ...constantsOf(model),
    ];
    return names.map((name) => ({ ...name, id: JSON.stringify([namespace, name.id]) }));
  });
}
