import { isRecord } from "../../../diagnostics/collections/keys.js";

/** A field in either spelling of proto3 JSON, following a path of them. `null` counts as absent. */
export function field(message: unknown, ...path: string[]): unknown {
  return path.reduce((value, name) => {
    if (!isRecord(value)) return undefined;
    return (
      value[name] ??
      value[name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())] ??
      undefined
    );
  }, message);
}
