// How each language names the handles. Reserving another name would rename a user's metric, so a new
// name of a runtime belongs in `runtimeNames` or `runtimeMembers`.
import { constantName, pascalName } from "../../../spec/identifiers.js";
import { KEYWORDS as GO_KEYWORDS } from "../go.js";
import { KEYWORDS as JAVA_KEYWORDS } from "../java.js";
import type { ForeignKind } from "./model.js";

export interface HandleLanguage {
  title: string;
  /** The kinds of metric that the language's SDK can record. */
  kinds: readonly ForeignKind[];
  /** Names that no function or type may have. */
  reserved: readonly string[];
  functionName(metric: string): string;
  parameterName(label: string): string;
  reservedParameters(metric: string): readonly string[];
  /** How the values of a closed set are named: not at all, inside their type, or beside it. */
  values: "literals" | "members" | "globals";
  /** How optional labels are passed: by keyword, to an overload, or to a second function. */
  optionalLabels: "keywords" | "overload" | "function";
  /** Names that no reader may have. */
  reservedMembers: readonly string[];
  /** The runtime's other top-level names and members of `Results`. They give way to a spec's names. */
  runtimeNames: readonly string[];
  runtimeMembers: readonly string[];
}

function snakeName(name: string): string {
  return constantName(name).toLowerCase();
}

function camelName(name: string): string {
  const pascal = pascalName(name);
  return pascal[0]!.toLowerCase() + pascal.slice(1);
}

const KINDS = ["counter", "distribution", "gauge", "histogram"] as const;

const PYTHON_KEYWORDS =
  "and as assert async await break class continue def del elif else except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield".split(
    " ",
  );

const PYTHON_RESERVED =
  "str int float object len ord sum tuple zip cast bisect logging math re Any Callable Counter Dict Distribution Gauge Generic Histogram Literal Metrics Optional Protocol Sequence StringSet Tuple TypeVar None True False".split(
    " ",
  );

/** Names that the generated code needs for itself, and the methods that every class has. */
const JAVA_RESERVED =
  "permits record sealed var yield java org Character Deprecated Double Family Histogram Integer Math Object Override String StringBuilder SuppressWarnings clone equals finalize getClass hashCode notify notifyAll toString wait".split(
    " ",
  );

export const PYTHON: HandleLanguage = {
  title: "Python",
  kinds: [...KINDS, "collection", "doubleCounter"],
  reserved: [...PYTHON_KEYWORDS, ...PYTHON_RESERVED],
  functionName: snakeName,
  parameterName: snakeName,
  reservedParameters: () => PYTHON_KEYWORDS,
  values: "literals",
  optionalLabels: "keywords",
  reservedMembers: ["save", "capture"],
  runtimeNames: [
    "Results",
    "DistributionResult",
    "HistogramResult",
    "ResultsError",
    "in_step",
    "DoubleCounter",
  ],
  runtimeMembers: ["run", "state", "check", "totals"],
};

export const JAVA: HandleLanguage = {
  title: "Java",
  kinds: [...KINDS, "collection", "doubleCounter"],
  reserved: [...JAVA_KEYWORDS, ...JAVA_RESERVED],
  functionName: camelName,
  parameterName: camelName,
  reservedParameters: () => [...JAVA_KEYWORDS, "java", "org"],
  values: "members",
  optionalLabels: "overload",
  reservedMembers: ["save", "capture", "close", "step"],
  runtimeNames: [
    "Results",
    "DistributionResult",
    "HistogramResult",
    "DoubleCounter",
    "Timer",
    "inStep",
    "startTimer",
  ],
  runtimeMembers: ["run", "state", "totals", "check"],
};

/** `go vet` rejects a method of such a name unless it has the standard library's signature. */
const GO_STANDARD_METHODS =
  "GobDecode GobEncode MarshalJSON MarshalXML ReadByte ReadRune UnmarshalJSON UnmarshalXML UnreadByte UnreadRune WriteByte".split(
    " ",
  );

/** Beam's Go SDK has no string sets. */
export const GO: HandleLanguage = {
  title: "Go",
  kinds: [...KINDS, "doubleCounter"],
  reserved: KINDS.map((kind) => `${pascalName(kind)}Handle`),
  functionName: pascalName,
  parameterName: camelName,
  reservedParameters: (metric) => [
    ...GO_KEYWORDS,
    "nil",
    `family${pascalName(metric)}`,
    `ends${pascalName(metric)}`,
  ],
  values: "globals",
  optionalLabels: "function",
  reservedMembers: ["Save", "Step", "WithPipeline", ...GO_STANDARD_METHODS],
  runtimeNames: [
    "Results",
    "NewResults",
    "CaptureResults",
    "DistributionResult",
    "HistogramResult",
    "DoubleCounterHandle",
    "InStep",
    "RunPipeline",
  ],
  runtimeMembers: ["State", "String", "Totals", "Check"],
};
