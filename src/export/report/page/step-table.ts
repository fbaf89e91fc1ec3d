// The tree of steps as a table whose composite rows start collapsed.
import type { StepNode, StepTree } from "../view/step-tree.js";
import { bar, grouped, listSection, markup, toggle, type Markup } from "./markup.js";

function stepRows(node: StepNode, depth: number, kind: string = ""): Markup[] {
  const { name, label, total, children } = node;
  const share = total !== undefined && `${(100 * node.share).toFixed(1)}%`;
  const phases = [node.start, node.process, node.finish].map(
    (time) => markup`<td class="number phase">${grouped(time)}</td>`,
  );
  const heading = children.length > 0 ? toggle(`step ${name}`, false, markup`${label}`) : label;
  const row = markup`<tr class="item ${kind}" data-depth="${depth}">
<th scope="row" title="${name}">${heading}</th><td class="share">${total !== undefined && bar(node.share)}</td><td class="number">${share}</td>
<td class="number">${grouped(total)}</td>${phases}<td class="number">${grouped(node.elements)}</td></tr>`;
  return [row, ...children.flatMap((child) => stepRows(child, depth + 1))];
}

export function stepsSection({ transforms, runner }: StepTree): Markup | undefined {
  const rows = [
    ...transforms.flatMap((node) => stepRows(node, 0)),
    ...(runner ? stepRows(runner, 0, "runner") : []),
  ];
  if (rows.length === 0) return undefined;
  const headings = markup`<th>Step</th><td class="share"></td><th class="number">Share</th><th class="number">Time (ms)</th>
<th class="number phase">Start</th><th class="number phase">Process</th><th class="number phase">Finish</th><th class="number">Elements</th>`;
  return listSection("steps", "Steps", headings, rows);
}
