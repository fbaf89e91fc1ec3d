// The generated handles of each language, against that SDK's own bound metrics.
import { measureFirstRead } from "./handles/first-read.js";
import { measureGo } from "./handles/go.js";
import { measureJava } from "./handles/java.js";
import { measurePython } from "./handles/python.js";
import type { Case } from "./measure.js";

type Measure = typeof measureJava;

function counter(measure: Measure, atMost: number): Omit<Case, "title"> {
  const peer = { name: "the SDK's bound counter", measure: () => measure("sdk-counter"), atMost };
  return { unit: "ns", ours: () => measure("counter"), peers: [peer] };
}

function histogram(measure: Measure, atMost: number): Omit<Case, "title"> {
  const peer = {
    name: "the SDK's distribution",
    measure: () => measure("sdk-distribution"),
    atMost,
  };
  return { unit: "ns", ours: () => measure("histogram"), peers: [peer] };
}

function template(measure: Measure): Omit<Case, "title"> {
  const peer = {
    name: "the name built by hand",
    measure: () => measure("sdk-template"),
    atMost: 1,
  };
  return { unit: "ns", ours: () => measure("template"), peers: [peer] };
}

export const handleCases: Case[] = [
  { title: "Python handle: counter with two labels", ...counter(measurePython, 2) },
  { title: "Python handle: histogram of whole samples", ...histogram(measurePython, 6) },
  { title: "Python handle: counter with a template", ...template(measurePython) },
  {
    title: "Beam Python's own counter under the launcher",
    unit: "ns",
    ours: () => measurePython("watched-counter"),
    peers: [{ name: "without it", measure: () => measurePython("sdk-counter") }],
  },
  {
    title: "Python's first read with 1,000 templates of 20 series each",
    unit: "s",
    ours: () => measureFirstRead(1_000),
    peers: [{ name: "100 templates", measure: () => measureFirstRead(100), atMost: 15 }],
  },
  { title: "Java handle: counter with two labels", ...counter(measureJava, 2) },
  { title: "Java handle: histogram of whole samples", ...histogram(measureJava, 5) },
  { title: "Java handle: counter with a template", ...template(measureJava) },
  { title: "Go handle: counter with two labels", ...counter(measureGo, 6) },
  { title: "Go handle: histogram of whole samples", ...histogram(measureGo, 14) },
  { title: "Go handle: counter with a template", ...template(measureGo) },
];
