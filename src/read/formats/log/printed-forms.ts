// Metrics that were printed for people to read. They are not parsed, but a finding names their form.

const queryResults = (sdk: string): string =>
  `These are printed query results of Beam ${sdk}, which cannot be read. Save the metrics with Results.save, which generate --handles writes (see docs/reference/handles.md).`;

const dataflowUpdates = (form: string): string =>
  `These are Dataflow's metric updates as ${form}, which cannot be read. Save them as JSON, with: gcloud beta dataflow metrics list JOB_ID --region REGION --format=json`;

export const DATAFLOW_AS_TEXT = dataflowUpdates("protobuf text");

const PRINTED_FORMS: [pattern: RegExp, message: string][] = [
  [/MetricResult\(key=/, queryResults("Python")],
  [/MetricQueryResults\(|MetricResult\{key=/, queryResults("Java")],
  [/\borigin'?: *u?'(?:user|dataflow\/\w+)'/, dataflowUpdates("a Python repr")],
  [/\borigin: *"(?:user|dataflow\/\w+)"/, DATAFLOW_AS_TEXT],
];

/** The message for text that has one of these forms. */
export function describePrintedForm(text: string): string | undefined {
  if (!text.includes("Result") && !text.includes("origin")) return undefined;
  return PRINTED_FORMS.find(([pattern]) => pattern.test(text))?.[1];
}
