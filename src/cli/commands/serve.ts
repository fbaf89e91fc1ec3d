import { InvalidArgumentError, type Command } from "commander";
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { formatFinding } from "../../diagnostics/finding.js";
import type { Counted } from "../../diagnostics/tally.js";
import { messageOf, printable } from "../../diagnostics/wording.js";
import { formatExcerpt } from "../../export/report/format-metrics.js";
import { prometheusHandler } from "../../export/sinks/prometheus-handler.js";
import type { SampleOptions } from "../../export/sinks/samples.js";
import { scrapedRows, statusRow } from "../../export/sinks/status.js";
import { errorCode } from "../../io/files.js";
import { outcomeOf } from "../../monitoring-info/job.js";
import { Aggregator } from "../../run/aggregator.js";
import { evaluateChecks, type EvaluatedCheck } from "../../run/checks/evaluate.js";
import type { Row } from "../../run/query.js";
import { Run } from "../../run/run.js";
import type { Excerpt } from "../../run/totals/selection.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { addCheckOptions, type CheckOptions } from "../input/baselines.js";
import { addFilterOptions, selectRows, sideOption, type FilterOptions } from "../input/filters.js";
import { addInputOptions, type InputOptions } from "../input/inputs.js";
import { intervalOption, openJobService } from "../input/job.js";
import { specsFrom } from "../input/spec-files.js";
import { findingsAsText } from "../output/finding-report.js";
import { colorsFor, UsageError, type Context } from "../output/terminal.js";
import { pageHandler } from "../serve/page.js";
import { pollBaselines, pollFiles, pollJob, type Poll } from "../serve/source.js";

interface Options extends InputOptions, CheckOptions, FilterOptions, SampleOptions {
  host: string;
  port: number;
  interval: number;
}

const STALE = "The values may be out of date.";

const hasFailed = ({ run }: Excerpt): boolean => outcomeOf(run.job) === "failed";

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

export function addServe(program: Command, context: Context): void {
  addFilterOptions(
    addCheckOptions(
      addInputOptions(
        program
          .command("serve")
          .description("show metrics on a page, and to Prometheus at /metrics"),
      ),
    ),
  )
    .option("--host <host>", "the address to listen on", "127.0.0.1")
    .option("--port <port>", "the port to listen on, or 0 for a free one", parsePort, 9464)
    .addOption(sideOption("which totals to expose, where there are both").default("committed"))
    .addOption(intervalOption())
    .action(async (files: string[], options: Options) => {
      const specs = specsFrom(options.spec ?? [], context);
      const service = await openJobService(files, options);
      const poll = service
        ? pollJob(service, options, specs)
        : pollFiles(files, options, specs, context);
      // A job server may start later, but a file that is missing now is a usage error.
      const baselines = pollBaselines(files, options, specs, context);
      await baselines();
      if (!service) await poll();
      await serve(poll, baselines, specs, options, context).finally(() => service?.close());
    });
}

async function serve(
  poll: Poll,
  baselines: () => Promise<Run[]>,
  specs: SpecRegistry,
  options: Options,
  context: Context,
): Promise<void> {
  const { stderr, env, signal } = context;
  let served: Excerpt = selectRows(Aggregator.combine([], specs), options, false);
  let checks: EvaluatedCheck[] = [];
  let scraped: Row[] = [];
  let [up, lastMessages] = [false, ""];
  let servedFindings: Counted[] = [];
  let findings: Counted[] = [];
  let problem: string | undefined;
  let page: string | undefined;
  const refresh = async (): Promise<void> => {
    let messages: string;
    try {
      const { run, usable, complete } = await poll();
      const { notes, tally, ...fresh } = selectRows(run.orState(options.state), options, true);
      // A job server that has lost its state has no metrics at all.
      const accepted = usable && (run.series.length > 0 || served.run.series.length === 0);
      if (accepted) served = fresh;
      // A failed job's state must be seen even with no metrics, and stays as long as its values do.
      else if (hasFailed(fresh) || (usable && !hasFailed(served)))
        served = { ...served, run: new Run({ ...served.run, job: fresh.run.job }) };
      checks = evaluateChecks(served.run, { baselines: await baselines(), isLive: true });
      scraped = scrapedRows(served, checks, options.side);
      up = accepted && complete;
      const latest = tally.list();
      if (accepted) servedFindings = latest;
      // Older values keep their own findings, beside those that say why they are not replaced.
      const known = new Set(servedFindings.map(formatFinding));
      findings = [...latest.filter((each) => !known.has(formatFinding(each))), ...servedFindings];
      if (!accepted) problem = `The input is empty or incomplete. ${STALE}`;
      else problem = complete ? undefined : "Part of the input could not be read.";
      messages = findingsAsText(tally, colorsFor(stderr, env)) + notes;
    } catch (error) {
      up = false;
      problem = `${messageOf(error)} ${STALE}`;
      messages = `warning: ${printable(messageOf(error))} Still serving, and trying again.\n`;
    }
    page = undefined;
    if (messages !== lastMessages) stderr.write((lastMessages = messages));
  };

  const handler = prometheusHandler(() => [statusRow("source_up", up), ...scraped], {
    specs,
    side: options.side,
  });
  const answerPage = pageHandler(() => {
    const live = { intervalMs: options.interval, problem };
    return (page ??= formatExcerpt(served, {
      format: "html",
      checks,
      // Without --side the page shows both sides, where they differ.
      side: options.side === "attempted" ? options.side : undefined,
      page: { findings, title: options.job, live },
    }));
  });
  const server = createServer((request, response) => {
    const path = request.url?.split("?")[0];
    if (path === "/metrics") handler(request, response);
    else if (path === "/") answerPage(request, response, server.address());
    else
      response
        .writeHead(404, { "content-type": "text/plain" })
        .end("The page is at /, and the metrics are at /metrics.\n");
  });
  await refresh();
  const origin = await listen(server, options);
  stderr.write(`Serving ${origin}/metrics\nThe page is at ${origin}/\n`);
  while (await sleep(options.interval, true, { signal }).catch(() => false)) await refresh();
  server.close().closeAllConnections();
}

/** Returns the server's URL, without a path. */
async function listen(server: Server, { host, port }: Options): Promise<string> {
  // Node would take an empty host for every address.
  if (host === "") throw new UsageError("--host is empty. Give an address, such as 127.0.0.1.");
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const why = errorCode(error) === "EADDRINUSE" ? "the port is in use" : errorCode(error);
    throw new UsageError(
      `Cannot listen on ${host}:${port}: ${why}. Give another --port or --host.`,
    );
  }
  const address = server.address();
  const bound = typeof address === "object" && address ? address.port : port;
  return printable(`http://${host.includes(":") ? `[${host}]` : host}:${bound}`);
}
