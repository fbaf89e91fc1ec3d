import { once } from "node:events";
import { createServer } from "node:http";
import Module from "node:module";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { ExportSchedule } from "../../src/apache-beam/export/schedule.js";
import { exportFor } from "../../src/apache-beam/export/worker-export.js";
import { configuredOptions, configureWorkers } from "../../src/apache-beam/worker/options.js";
import { ByteReader } from "../../src/wire/byte-reader.js";
import { DELIMITED, readFields, tag } from "../../src/wire/proto-fields.js";
import { parseMetricsOptions } from "../../src/export/sinks/options.js";
import { SendError } from "../../src/export/sinks/send-error.js";
import { loadOtlpExporter, otlpSink } from "../../src/export/sinks/otel/otlp.js";
import { Metrics } from "../../src/index.js";
import { listen, until } from "../support/network.js";
import { rowsOf } from "../support/rows.js";
import { userInfo } from "../support/values.js";

afterEach(() => void (vi.useRealTimers(), vi.restoreAllMocks(), vi.unstubAllEnvs()));

const spyOnWarnings = () => vi.spyOn(process, "emitWarning").mockImplementation(() => {});

function scheduleWith(send) {
  vi.useFakeTimers();
  return new ExportSchedule(() => [], { name: "The sink", send });
}

test("it exports on the period, after a bundle if the last export is old, and at the end", async () => {
  const send = vi.fn(async () => {});
  const schedule = scheduleWith(send);
  const [endFirst, endSecond] = [schedule.start(5_000), schedule.start(5_000)];
  const bundleEnds = () => schedule.bundleEnded();
  const steps = [
    [bundleEnds, 100, 1],
    [bundleEnds, 2_000, 1],
    [bundleEnds, 100, 2],
    [() => {}, 3_000, 3],
    [endFirst, 100, 4],
    [endFirst, 5_000, 5],
    [endSecond, 60_000, 6],
    [bundleEnds, 60_000, 7],
  ];
  for (const [act, waitMs, exports] of steps) {
    act();
    await vi.advanceTimersByTimeAsync(waitMs);
    expect(send).toHaveBeenCalledTimes(exports);
  }
  expect(vi.getTimerCount()).toBe(0);
});

test("each outage gives one warning, whatever its causes", async () => {
  const warn = spyOnWarnings();
  const causes = ["a", "b", undefined, "c", "d"];
  scheduleWith(async () => {
    const cause = causes.shift();
    if (cause) throw new Error(cause);
  }).start(1_000);
  await vi.advanceTimersByTimeAsync(5_500);
  expect(warn.mock.calls.map(([message]) => /failed: (\w)/.exec(message)[1])).toEqual(["a", "c"]);
});

test("an endpoint may answer later than the timeout that turns the exporter's retries off", async () => {
  const server = createServer((request, response) => {
    request.resume();
    setTimeout(() => response.end(), 1_000);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  const sink = otlpSink(new URL(`http://127.0.0.1:${server.address().port}/v1/metrics`));
  await expect(sink.send([])).resolves.toBeUndefined();
});

/** A sink whose endpoint gives these replies in turn, and then repeats the last one. */
async function sinkWithReplies(...replies) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    const { status = 200, headers, content } = replies[requests.length] ?? replies.at(-1);
    requests.push(body);
    if (status === "reset") request.socket.destroy();
    else response.writeHead(status, headers).end(content);
  });
  const port = await listen(server);
  onTestFinished(() => void server.close());
  return { sink: otlpSink(new URL(`http://127.0.0.1:${port}/v1/metrics`)), requests };
}

/** An `ExportMetricsServiceResponse`, whose field 1 has the count as field 1 and the message as 2. */
function partialSuccess(count, message) {
  const fields = [0x08, count, 0x12, message.length, ...Buffer.from(message)];
  return { content: Buffer.from([0x0a, fields.length, ...fields]) };
}

const exportLast = (sink) => new ExportSchedule(() => [], sink).start(3_600_000)();

test.each([
  ["protobuf", partialSuccess(3, "too old")],
  [
    "JSON",
    {
      headers: { "content-type": "application/json" },
      content: '{"partialSuccess":{"rejectedDataPoints":"3","errorMessage":"too old"}}',
    },
  ],
])("rejected points in a %s reply give a warning, and no retry", async (_, reply) => {
  const warn = spyOnWarnings();
  const { sink, requests } = await sinkWithReplies(reply);
  exportLast(sink);
  await until(() => warn.mock.calls.length > 0, 5_000);
  expect(warn.mock.calls).toEqual([
    [
      expect.stringContaining('rejected 3 data points: "too old"'),
      expect.objectContaining({ code: "push-failed" }),
    ],
  ]);
  expect(requests).toHaveLength(1);
});

test.each([partialSuccess(0, "a hint"), { content: "{}" }, { content: "OK" }])(
  "a reply that rejects nothing is a success: %#",
  async (reply) => {
    await expect((await sinkWithReplies(reply)).sink.send([])).resolves.toBeUndefined();
  },
);

test("the last export is sent again after a 503", async () => {
  const warn = spyOnWarnings();
  const { sink, requests } = await sinkWithReplies({ status: 503 }, {});
  exportLast(sink);
  await until(() => requests.length === 2, 5_000);
  expect(warn).not.toHaveBeenCalled();
});

test.each([
  ...[429, 502, 503, 504, "reset"].map((status) => [status, undefined, 0]),
  [429, "7", 7_000],
  [503, "Thu, 01 Jan 2026 00:00:09 GMT", 9_000],
  [503, "soon", 0],
  [400, undefined, undefined],
  [500, "7", undefined],
])("status %s with Retry-After %s allows a retry after %s ms", async (status, after, waitMs) => {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2026, 0, 1) });
  const { sink } = await sinkWithReplies({ status, headers: after && { "retry-after": after } });
  const error = await sink.send([]).catch((error) => error);
  expect(error.message).toContain(status === "reset" ? "socket hang up" : `status ${status}`);
  expect(error.retryAfterMs).toBe(waitMs);
});

const failingWith = (error) => vi.fn(() => Promise.reject(error));

test.each([
  // The waits are 100, 200 and 400 ms, and one of 800 ms would end after the grace period.
  [0, 4],
  [600, 2],
  [5_000, 1],
  [undefined, 1],
])("a last export that may be retried after %s ms is lost after %s tries", async (ms, tries) => {
  const warn = spyOnWarnings();
  const send = failingWith(new SendError("busy", { retryAfterMs: ms }));
  scheduleWith(send).start(5_000)();
  await vi.advanceTimersByTimeAsync(1_000);
  expect([send.mock.calls.length, vi.getTimerCount()]).toEqual([tries, 0]);
  expect(warn.mock.calls.map(([message]) => message)).toEqual([
    expect.stringMatching(/busy.*lost/),
  ]);
  expect(warn.mock.calls[0][0]).not.toContain("next push");
});

test("an earlier warning about an outage hides neither rejected points nor lost totals", async () => {
  const warn = spyOnWarnings();
  const send = failingWith(new Error("down"));
  const end = scheduleWith(send).start(1_000);
  await vi.advanceTimersByTimeAsync(2_500);
  send.mockRejectedValueOnce(new SendError("rejected", { partial: true }));
  await vi.advanceTimersByTimeAsync(1_000);
  end();
  await vi.advanceTimersByTimeAsync(1_000);
  expect(warn.mock.calls.map(([message]) => message)).toEqual([
    expect.stringMatching(/down.*next push/),
    expect.stringContaining("rejected"),
    expect.stringMatching(/down.*lost/),
  ]);
});

test.each([
  [3_500, 4_400],
  [86_400_000, 60_900],
])("Retry-After of %s ms pauses the periodic export, but not the last", async (ms, pausedUntil) => {
  spyOnWarnings();
  const send = failingWith(new SendError("busy", { retryAfterMs: ms }));
  const end = scheduleWith(send).start(1_000);
  await vi.advanceTimersByTimeAsync(pausedUntil);
  expect(send).toHaveBeenCalledTimes(1);
  await vi.advanceTimersByTimeAsync(1_500);
  expect(send).toHaveBeenCalledTimes(2);
  end();
  await vi.advanceTimersByTimeAsync(10);
  expect(send).toHaveBeenCalledTimes(3);
});

/** The string attributes of the resource in a request. */
async function resourceSentWith(attributes, serviceName = "") {
  vi.stubEnv("OTEL_RESOURCE_ATTRIBUTES", attributes);
  vi.stubEnv("OTEL_SERVICE_NAME", serviceName);
  const { sink, requests } = await sinkWithReplies({});
  await sink.send([]);
  const fields = (bytes, wanted) => {
    const [input, found] = [new ByteReader(bytes), []];
    readFields(input, {
      [tag(wanted, DELIMITED)]: () => found.push(bytes.subarray(input.delimited(), input.position)),
    });
    return found;
  };
  const [resource] = fields(fields(requests[0], 1)[0], 1);
  return Object.fromEntries(
    fields(resource, 1).map((pair) => [fields(pair, 1), fields(fields(pair, 2)[0], 1)].map(String)),
  );
}

test("OTEL_RESOURCE_ATTRIBUTES is percent-decoded, and names the service", async () => {
  expect(await resourceSentWith("service.name=shop, team = a%2Cb%20%C3%A9+,k%3D=x%3Dy,")).toEqual({
    "service.name": "shop",
    "service.instance.id": expect.stringMatching(/^[0-9a-f-]{36}$/),
    team: "a,b é+",
    "k=": "x=y",
  });
});

test("OTEL_SERVICE_NAME has priority over OTEL_RESOURCE_ATTRIBUTES", async () => {
  expect(await resourceSentWith("service.name=shop,team=a", "till")).toMatchObject({
    "service.name": "till",
    team: "a",
  });
});

test("exports that are given one instance id still differ in it", async () => {
  const id = async () => (await resourceSentWith("service.instance.id=pod"))["service.instance.id"];
  const ids = new Set([await id(), await id()]);
  expect([...ids]).toEqual(Array(2).fill(expect.stringMatching(/^pod-[0-9a-f-]{36}$/)));
});

test.each(["team", "=a", "load=100%", "k=x=y", `k=${"x".repeat(256)}`])(
  "OTEL_RESOURCE_ATTRIBUTES with the entry %s is ignored, with a warning",
  async (entry) => {
    const warn = spyOnWarnings();
    expect(await resourceSentWith(`service.name=shop,${entry}`)).toEqual({
      "service.name": "beam-worker",
      "service.instance.id": expect.any(String),
    });
    expect(warn.mock.calls.map(([message]) => message)).toEqual([
      expect.stringMatching(/ignores OTEL_RESOURCE_ATTRIBUTES.*%3D/),
    ]);
  },
);

test("without the exporter, the error has the install command, and a worker warns once", () => {
  const name = "@opentelemetry/exporter-metrics-otlp-proto";
  const load = Module._load;
  vi.spyOn(Module, "_load").mockImplementation((request, ...rest) => {
    if (request !== name) return load(request, ...rest);
    throw Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
  });
  const warn = spyOnWarnings();
  const { options } = parseMetricsOptions(["--metrics_otlp_endpoint=http://127.0.0.1:4318"]);
  expect(loadOtlpExporter).toThrow(`npm install ${name}`);
  expect([exportFor(options), exportFor(options)]).toEqual([undefined, undefined]);
  expect(warn.mock.calls).toEqual([
    [
      expect.stringContaining(`npm install ${name}`),
      expect.objectContaining({ code: "push-failed" }),
    ],
  ]);
});

test("configureWorkers takes the workers' options, and names any other", () => {
  configureWorkers({ metrics_encoding: "native" });
  expect(() => configureWorkers({ metrics_otlp_endpont: "x" })).toThrow("metrics_otlp_endpont");
  expect(() => configureWorkers({ metricsOtlpEndpoint: "127.0.0.1:4318" })).toThrow("https URL");
  expect(() => configureWorkers({ metricsGraphiteHost: "localhost" })).toThrow("Graphite sink");
  expect(configuredOptions().metricsEncoding).toBe("native");
});

// This comes last, since handles last as long as the process.
test("a worker names its metrics from its handles, whichever of them have a value", async () => {
  spyOnWarnings();
  for (const name of ["a.b", "a_b", "alone"]) Metrics.counter("ns", name);
  const namesSent = async (...names) => {
    const { sink, requests } = await sinkWithReplies({});
    await sink.send(rowsOf(...names.map((name) => userInfo("sum_int64", name, 1))));
    return String(requests[0]).match(/ns\.[\w.]+(?=\cR)/g);
  };
  const together = await namesSent("a.b", "a_b", "alone");
  expect(together).toEqual([expect.stringMatching(/^ns.a.b_[\da-f]{6}$/), "ns.a_b", "ns.alone"]);
  expect([...(await namesSent("a.b")), ...(await namesSent("a_b", "alone"))]).toEqual(together);
});
