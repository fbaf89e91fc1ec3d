// The SDK gives an iterable side input as a generator, which the first reader would use up.
import "beam-metrics/apache-beam";
import beam from "apache-beam";
import { iterableSideInput } from "apache-beam/transforms/pardo";
import { createRunner, finish } from "./launch.mjs";

globalThis.lengths = { plain: [], kept: [] };
const plain = (_, c) => globalThis.lengths.plain.push([...c.side.lookup()].length);
const kept = (_, c) => globalThis.lengths.kept.push((c.rows ??= [...c.side.lookup()]).length);

await createRunner().run((root) => {
  const rows = root.apply(beam.create([1, 2, 3]));
  for (const step of [plain, kept]) rows.map(step, { side: iterableSideInput(rows) });
});
finish(globalThis.lengths);
