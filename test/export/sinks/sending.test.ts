import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { graphiteSink, httpSink, Pusher } from "../../../src/entries/sinks.js";
import { listen, until } from "../../support/network.js";
import { exec } from "../../support/process.js";

function start(server) {
  onTestFinished(() => void server.close());
  return listen(server);
}

test("an awaited send settles when nothing else is pending", async () => {
  const http = await start(
    createHttpServer((request, response) =>
      setTimeout(() => response.writeHead(Number(request.url.slice(1))).end(), 50),
    ),
  );
  const graphite = await start(
    createServer({ allowHalfOpen: true }, (socket) => setTimeout(() => socket.resume().end(), 50)),
  );
  const script = `const { httpSink, graphiteSink } = require("beam-metrics/sinks");
    (async () => {
      for (const sink of [httpSink("http://127.0.0.1:${http}/200"), httpSink("http://127.0.0.1:${http}/500"), graphiteSink("127.0.0.1", ${graphite})])
        for (const signal of [undefined, new AbortController().signal])
          console.log(await sink.send([], signal).then(() => "sent", () => "failed"));
    })();`;
  expect((await exec(process.execPath, ["-e", script])).stdout).toBe(
    "sent\nsent\nfailed\nfailed\nsent\nsent\n",
  );
});

test.each([
  ["HTTP", (port) => httpSink(`http://127.0.0.1:${port}/`)],
  ["Graphite", (port) => graphiteSink("127.0.0.1", port)],
])(
  "a send to %s without a signal rejects when the server hangs",
  { timeout: 3_000 },
  async (_, sink) => {
    const server = createServer({ allowHalfOpen: true }, (socket) => {
      socket.on("error", () => {}).unref();
      vi.advanceTimersByTime(60_000);
    });
    const port = await start(server);
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    await expect(sink(port).send([])).rejects.toThrow("no answer within 60000 ms");
  },
);

test.each([8, 30])("a sink whose first %i sends never settle gets the next push", async (stuck) => {
  let calls = 0;
  const send = () => new Promise((resolve) => ++calls > stuck && resolve());
  const pusher = new Pusher(() => [], [{ name: "s", send }], {
    periodMs: 1,
    timeoutMs: 2,
    onFinding() {},
  });
  onTestFinished(() => pusher.close());
  await until(() => calls > stuck, 2_000);
  const before = calls;
  await pusher.close();
  expect(calls).toBeGreaterThan(before);
});
