import { InvalidArgumentError, type Command } from "commander";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../diagnostics/wording.js";
import { toPrometheus } from "../../export/sinks/prometheus.js";
import { Aggregator } from "../../run/aggregator.js";
import { evaluateChecks } from "../../run/checks/evaluate.js";
import type { Run } from "../../run/run.js";
import type { SpecRegistry } from "../../spec/registry.js";
import { addCheckOptions, type CheckOptions } from "../input/baselines.js";
import { addFilterOptions, selectRows, sideOption, type FilterOptions } from "../input/filters.js";
import { addInputOptions, type InputOptions } from "../input/inputs.js";
import { intervalOption, openJobService } from "../input/job.js";
import { specsFrom } from "../input/spec-files.js";
import type { Context } from "../output/terminal.js";
import { messagesOf, pageOf, rowsOf, type RenderOptions } from "../serve/render.js";
import { startServer, type ServerOptions } from "../serve/server.js";
import { baselineSource, fileSource, jobSource } from "../serve/source.js";
import { nextState, type Poll, type ServeState, type View } from "../serve/state.js";

type Options = InputOptions & CheckOptions & FilterOptions & RenderOptions & ServerOptions;

/** Calls a function again only when its arguments are other objects than last time. */
function cachedByArguments<Args extends unknown[], T>(
  compute: (...args: Args) => T,
): (...args: Args) => T {
  let last: { args: Args; value: T } | undefined;
  return (...args) => {
    if (!last?.args.every((one, at) => one === args[at])) last = { args, value: compute(...args) };
    return last.value;
  };
}

function addHostName(text: string, earlier: string[] = []): string[] {
  if (!/^[\w.-]+$/.test(text))
    throw new InvalidArgumentError("Give a name without a port, such as host.docker.internal.");
  return [...earlier, text.toLowerCase()];
}

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError("Give a number from 0 to 65535.");
  return Number(text);
}

export function addServe(program: Command, context: Context): void {
  const command = program
    .command("serve")
    .description("show metrics on a page, and to Prometheus at /metrics");
  addFilterOptions(addCheckOptions(addInputOptions(command)))
    .option("--host <host>", "the address to listen on", "127.0.0.1")
    .option("--port <port>", "the port to listen on, or 0 for a free one", parsePort, 9464)
    .option(
      "--allow-host <name>",
      "on loopback, also answer to this name (repeatable)",
      addHostName,
    )
    .addOption(sideOption("which totals to expose, where there are both").default("committed"))
    .addOption(intervalOption())
    .action(async (files: string[], options: Options) => {
      const specs = specsFrom(options.spec ?? [], context);
      const service = await openJobService(files, options);
      const source = service
        ? jobSource(service, options, specs)
        : fileSource(files, options, specs, context);
      const baselines = baselineSource(files, options, specs, context);
      const viewOf = cachedByArguments((read: Run, baselines: Run[]): View => {
        const run = read.orState(options.state);
        const checks = evaluateChecks(run, { baselines, isLive: true });
        return { ...selectRows(run, options, true), checks };
      });
      const poll = async (): Promise<Poll> => {
        const { run, problem } = await source();
        return { view: run && viewOf(run, await baselines()), problem };
      };
      try {
        // A job server may start later, but a file that is missing now is a usage error.
        await baselines();
        const first = service ? { problem: "The job server has not answered yet." } : await poll();
        await serve(nextState(emptyState(specs, options), first), poll, specs, options, context);
      } finally {
        service?.close();
      }
    });
}

function emptyState(specs: SpecRegistry, options: Options): ServeState {
  const view = { ...selectRows(Aggregator.combine([], specs), options, false), checks: [] };
  return { latest: view, shown: view, problem: undefined };
}

async function serve(
  state: ServeState,
  poll: () => Promise<Poll>,
  specs: SpecRegistry,
  options: Options,
  context: Context,
): Promise<void> {
  const { stderr, signal } = context;
  const page = cachedByArguments((one: ServeState) => pageOf(one, options));
  const metrics = cachedByArguments((one: ServeState) =>
    toPrometheus(rowsOf(one, options), { specs, side: options.side }),
  );
  const messages = cachedByArguments((one: ServeState) => messagesOf(one, context));
  const printIfNew = cachedByArguments((text: string) => stderr.write(text));
  const content = { page: () => page(state), metrics: () => metrics(state) };
  const { server, origin } = await startServer(content, options);
  stderr.write(`Serving ${origin}/metrics\nThe page is at ${origin}/\n`);
  do {
    const polled = await poll().catch((error: unknown) => ({ problem: messageOf(error) }));
    state = nextState(state, polled);
    printIfNew(messages(state));
  } while (await sleep(options.interval, true, { signal }).catch(() => false));
  server.close().closeAllConnections();
}
