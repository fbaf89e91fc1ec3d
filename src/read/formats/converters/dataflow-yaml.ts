// The YAML documents that `gcloud dataflow metrics list` prints.
import type * as Yaml from "yaml";
import { isRecord } from "../../../diagnostics/collections/keys.js";
import { TextError } from "../../../diagnostics/data-error.js";
import { LineIndex } from "../../../diagnostics/line-index.js";
import { quote } from "../../../diagnostics/wording.js";
import { yamlComposer, yamlTokens } from "../../../io/yaml-tokens.js";
import type { Selector } from "../documents/selector.js";
import type { TextReader } from "../text-reader.js";

export function looksLikeDataflowYaml(head: string): boolean {
  return (
    /^\ufeff?name: *$/m.test(head) && /^ +origin: ["']?(user|dataflow\/\w+)["']? *$/m.test(head)
  );
}

/** `---` begins a document. `gcloud` prints none before a job's description, which begins with one of the others. */
const DOCUMENT_START = /^\ufeff?(---(?=\s|$)|\{|clientRequestId:|createTime:|currentState:)/gm;

function* splitDocuments(text: string): Generator<{ source: string; start: number }> {
  let start = 0;
  for (const { index } of text.matchAll(DOCUMENT_START)) {
    yield { source: text.slice(start, index), start };
    start = index;
  }
  yield { source: text.slice(start), start };
}

function parseDocument(yaml: typeof Yaml, source: string): unknown {
  const composer = yamlComposer(yaml, { stringKeys: true });
  const [document, second] = composer.compose(yamlTokens(yaml, source), true, source.length);
  if (!document || second) throw new TextError("it is not one document", second?.range[0] ?? 0);
  const [error] = document.errors;
  if (error) throw new TextError(quote(error.message), error.pos[0]);
  yaml.visit(document, {
    Node(_, node) {
      if (yaml.isAlias(node)) throw new TextError("aliases are not supported", node.range![0]);
      const keys = new Set<unknown>();
      for (const { key } of yaml.isMap(node) ? node.items : []) {
        if (!yaml.isScalar(key)) continue;
        const name = String(key.value);
        if (keys.has(name))
          throw new TextError(`the key ${quote(name)} is repeated`, key.range![0]);
        keys.add(name);
      }
    },
  });
  const update: unknown = document.toJS();
  // The time is printed after the value, which may therefore have lost digits.
  if (!/[\r\n]$/.test(source) && isRecord(update) && !("updateTime" in update))
    throw new TextError("it is truncated", source.length);
  return update;
}

/** Parses one document at a time, so that a syntax error does not affect the others. */
export async function readDataflowYaml(
  text: string,
  selector: Selector,
  others: TextReader,
): Promise<void> {
  const yaml = await import("yaml");
  const lines = new LineIndex(text);
  selector.recognized = true;
  for (const { source, start } of splitDocuments(text)) {
    const { line } = lines.at(start);
    if (/^(\{|c\w+:)/.test(source)) {
      others.scanText(source, line);
      continue;
    }
    // A pasted command or a notice may come before the first document.
    const isPreamble =
      start === 0 && !/^\s*(name|scalar|origin):|beam:metric|"origin"/m.test(source);
    if (isPreamble && source.length < text.length) continue;
    try {
      // Pasted output may be in a Markdown code fence. Spaces in its place keep the offsets.
      const unfenced = source.replace(/^```\w*$/gm, (fence) => " ".repeat(fence.length));
      const update = parseDocument(yaml, unfenced);
      if (update) selector.takeUpdate(update, line);
    } catch (error) {
      if (!(error instanceof TextError || error instanceof RangeError)) throw error;
      const { code, offset } =
        error instanceof TextError ? error : ({ code: "limit-exceeded", offset: 0 } as const);
      const message = `This cannot be read as YAML: ${error.message}.`;
      selector.receiver.error(code, message, lines.at(start + offset));
    }
  }
  others.finish();
}
