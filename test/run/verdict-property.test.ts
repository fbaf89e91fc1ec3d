// No check passes that is false of a job, whatever happened to its metrics on their way to us.
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { runChecks } from "../../src/entries/checks.js";
import { readMetrics, writeMetrics } from "../../src/entries/formats.js";
import { JobService } from "../../src/entries/job-service.js";
import { Pusher } from "../../src/entries/sinks.js";
import { parseSpecs } from "../../src/entries/spec.js";
import { toHttpBody } from "../../src/export/sinks/http-body.js";
import { Aggregator, type JobInfo } from "../../src/index.js";
import { cli } from "../support/cli.js";
import {
  BASELINE,
  claimsAbout,
  HARMFUL,
  HARMLESS,
  jobs,
  specFor,
  type Evidence,
  type Job,
} from "../support/damaged-jobs.js";
import {
  folderOf,
  outcomesOf,
  outcomesOnPage,
  passed,
  passedInScrape,
  resultsIn,
  served,
  validate,
  type Outcomes,
} from "../support/verdict.js";

/** The arguments that name an input: files, or a job server. */
type Input = string[];
type State = JobInfo["state"];
type Write = (input: Input, spec: string) => Promise<string | Uint8Array>;

const show = async (...args: string[]) => (await cli(["show", ...args])).stdout;

/** The library reads one source, so several files are first saved as one run. */
async function read(input: Input) {
  if (input.length === 1) return readMetrics(input[0]);
  if (input[0] !== "--job-endpoint")
    return readMetrics(Buffer.from(await show(...input, "--format", "run")));
  const service = new JobService(input[1]);
  return service.getMetrics("j1").finally(() => service.close());
}

const aggregate = async (input: Input) =>
  Aggregator.fromMetricResults(await read(input), { onFinding() {} });

const written =
  (format: "json" | "jsonl" | "text" | "binary"): Write =>
  async (input) =>
    writeMetrics(await read(input), format);

const rows =
  (...flags: string[]): Write =>
  (input, spec) =>
    show(...input, "--format", "json", ...flags.map((flag) => (flag === "SPEC" ? spec : flag)));

/** These hold a whole run. */
const WHOLE: Record<string, Write> = {
  "run file": (input) => show(...input, "--format", "run"),
  "run file with a spec": (input, spec) => show(...input, "--format", "run", "--spec", spec),
  toMetricResults: async (input) =>
    writeMetrics((await aggregate(input)).toMetricResults(), "json"),
  "writeMetrics json": written("json"),
  "writeMetrics jsonl": written("jsonl"),
  "writeMetrics text": written("text"),
  "writeMetrics binary": written("binary"),
  "writeMetrics delimited": async (input) => {
    const { attempted, committed } = (await aggregate(input)).toMetricResults();
    return writeMetrics(committed.length > 0 ? committed : attempted, "delimited");
  },
};

const FORMS: Record<string, Write> = {
  ...WHOLE,
  rows: rows(),
  "rows with a spec": rows("--spec", "SPEC"),
  "rows of one name": rows("--name", "rows"),
  "rows of one series": rows("--name", "latency_eu"),
  "rows of one step": rows("--step", "Stage0"),
  "rows of one label": rows("--spec", "SPEC", "--label", "REGION=eu"),
  "rows of totals": rows("--spec", "SPEC", "--total"),
  "committed rows": rows("--side", "committed"),
  "attempted rows": rows("--side", "attempted"),
  async "HTTP body"(input) {
    let body = "";
    const sink = { name: "A sink", send: async (sent) => void (body = toHttpBody(sent)) };
    await new Pusher(await aggregate(input), [sink]).close();
    return body;
  },
};

const NAMES = Object.keys(FORMS);

/** One job, with its spec, its baselines and what we see of it, as files. */
async function setUp(job: Job, { files = [], endpoint, state = "DONE", baseline }: Evidence) {
  const claims = claimsAbout(job);
  const checks = Object.fromEntries([...claims.keys()].map((claim, at) => [`c${at}`, claim]));
  const history = baseline ? [baseline, BASELINE] : [BASELINE];
  const path = folderOf({
    "spec.yaml": specFor(checks),
    ...Object.fromEntries(files.map((content, at) => [`input${at}`, content])),
    ...Object.fromEntries(history.map((content, at) => [`history/${at}.json`, content])),
  });
  const specs = parseSpecs(specFor(checks));
  const baselines = await Promise.all(
    history.map((_, at) => resultsIn(path(`history/${at}.json`))),
  );
  const holds = (name: string) => state !== "FAILED" && claims.get(checks[name]);
  return {
    state,
    checks,
    path,
    input: endpoint ? ["--job-endpoint", endpoint] : files.map((_, at) => path(`input${at}`)),
    truth: Object.fromEntries(
      Object.keys(checks).map((name) => [name, holds(name) ? "passed" : "failed"]),
    ),
    flags: (given: State) => [
      ...["--spec", path("spec.yaml"), "--baseline", path("history")],
      ...(given ? ["--state", given] : []),
    ],
    inCode: (results: Aggregator, given: State) =>
      runChecks(results, specs, { baseline: baselines, state: given }),
  };
}

type Case = Awaited<ReturnType<typeof setUp>>;

/** Every way to ask gives one answer. Only `serve` takes an unfinished job by its values so far. */
async function expectOneOutcome(one: Case, input: Input, state: State, where: string) {
  const args = [...input, ...one.flags(state)];
  const expectations = Object.values(one.checks).flatMap((claim) => ["--expect", claim]);
  const { outcomes, expected, code, job } = await validate(...args, ...expectations);
  expect(expected, where).toEqual(Object.values(outcomes));
  const report = one.inCode(await aggregate(input), state);
  expect([outcomesOf(report.checks), report.ok], where).toEqual([outcomes, code === 0]);
  expect(outcomesOnPage(await show(...args, "--format", "html")), where).toEqual(outcomes);
  expect(passedInScrape(await show(...args, "--format", "prometheus"))).toEqual(passed(outcomes));
  const live = await served(...args);
  expect(live.passed, where).toEqual(passed(live.page));
  if (job?.state !== "RUNNING") expect(live.page, where).toEqual(outcomes);
}

/** One chain for each form, which starts with it. Each form is also second in one, and third in one. */
function chainsFor(seed: number): { job: Job; chain: string[] }[] {
  const order = fc.shuffledSubarray(NAMES, { minLength: NAMES.length });
  const [seconds, thirds] = fc.sample(order, { seed, numRuns: 2 });
  return fc
    .sample(jobs, { seed, numRuns: NAMES.length })
    .map((job, at) => ({ job, chain: [NAMES[at], seconds[at], thirds[at]] }));
}

const DAMAGES = Object.entries({ ...HARMLESS, ...HARMFUL }).map(([name, damage], at) => ({
  name,
  damage,
  cases: chainsFor(100 * fc.readConfigureGlobal().seed + at),
}));

describe.each(DAMAGES)("a job with $name", ({ name, damage, cases }) => {
  test("passes no check that is false, and no more checks after it is saved and read", async () => {
    const [reached, provedSomething] = [new Set<string>(), new Set<string>()];
    let lostProof = false;
    for (const { job, chain } of cases) {
      const one = await setUp(job, await damage(job));
      let input = one.input;
      const before = new Map<State, Outcomes>();
      for (let length = 0; length <= chain.length; length++) {
        const [forms, form] = [chain.slice(0, length), chain[length - 1]];
        if (form) {
          const file = one.path(`saved${length}`);
          writeFileSync(file, await FORMS[form](input, one.path("spec.yaml")));
          input = [file];
          reached.add(`${length} ${form}`);
        }
        const results = await aggregate(input);
        for (const state of [undefined, one.state]) {
          const where = `${JSON.stringify(job)} through [${forms}], with the state ${state}`;
          const outcomes = outcomesOf(one.inCode(results, state).checks);
          const beyond = (allowed: Outcomes) =>
            passed(outcomes).flatMap((check) =>
              allowed[check] === "passed" ? [] : one.checks[check],
            );
          expect(beyond(one.truth), `False of ${where}`).toEqual([]);
          expect(beyond(before.get(state) ?? outcomes), `Gained by ${where}`).toEqual([]);
          before.set(state, outcomes);
          if (name in HARMLESS && state && forms.every((each) => each in WHOLE))
            expect(outcomes, `Undecided for ${where}`).toEqual(one.truth);
          if (length === 1 && passed(outcomes).length > 0) provedSomething.add(form);
          const claimsThatHold = [...claimsAbout(job).values()].filter(Boolean).length;
          if (length === 0 && state) lostProof ||= passed(outcomes).length < claimsThatHold;
        }
      }
    }
    expect(reached.size).toBe(3 * NAMES.length);
    expect(lostProof).toBe(name in HARMFUL);
    // A form that could not be read at all would pass the rest of this test. Totals lack the
    // step that a user metric needs, and attempted rows lack the run's side.
    if (name === "no damage")
      expect(NAMES.filter((form) => !provedSomething.has(form))).toEqual([
        "rows of totals",
        "attempted rows",
      ]);
  });

  test("gets one outcome from validate, --expect, runChecks, show and serve", async () => {
    const at = DAMAGES.findIndex((other) => other.name === name);
    for (const { job, chain } of [cases[at], cases.at(-1 - at)]) {
      const one = await setUp(job, await damage(job));
      const file = one.path("saved");
      writeFileSync(file, await FORMS[chain[0]](one.input, one.path("spec.yaml")));
      const where = `${JSON.stringify(job)} through ${chain[0]}`;
      await expectOneOutcome(one, one.input, job === cases[at].job ? undefined : one.state, where);
      await expectOneOutcome(one, [file], one.state, where);
    }
  });
});
