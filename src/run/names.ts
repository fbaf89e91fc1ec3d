import type { PipelineNames } from "./query.js";

/** The parts of a pipeline's `Components` message that hold names. */
export interface Components {
  transforms: Record<
    string,
    { uniqueName: string; outputs: Record<string, string>; subtransforms: string[] }
  >;
}

/**
 * The names in a pipeline's graph. SDKs often name a PCollection by a bare id, so each is named
 * for the transform that makes it: `Parse.out`, or `Split.<tag>` where there are several.
 */
export function namesOf(components: Components | undefined): PipelineNames {
  const transforms = Object.entries(components?.transforms ?? {});
  const pcollections = transforms.flatMap(([, { uniqueName, outputs, subtransforms }]) => {
    const made = subtransforms.length === 0 && uniqueName ? Object.entries(outputs) : [];
    return made.map(([tag, id]) => [id, `${uniqueName}.${made.length === 1 ? "out" : tag}`]);
  });
  return {
    transforms: Object.fromEntries(transforms.map(([id, { uniqueName }]) => [id, uniqueName])),
    pcollections: Object.fromEntries(pcollections),
  };
}
