import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { graphiteSink, httpSink, Pusher } from "../../../src/entries/sinks.js";
import { Aggregator } from "../../../src/index.js";
import { freePort, listen, until } from "../../support/network.js";
import { exec } from "../../support/process.js";
import { rowsOf } from "../../support/rows.js";
import { codes, userInfo } from "../../support/values.js";

const PROTOCOLS = {
  Graphite: {
    sink: (port) => graphiteSink("127.0.0.1", port),
    server: (totals) =>
      createServer(async (socket) => totals.push(Number((await text(socket)).split(" ")[1]))),
  },
  HTTP: {
    sink: (port) => httpSink(`http://127.0.0.1:${port}/`),
    server: (totals) =>
      createHttpServer(
        async (request, response) => (
          totals.push(JSON.parse(await text(request)).counters[0].committed),
          response.end()
        ),
      ),
  },
};

/** Accepts connections, and neither answers nor closes them. */
async function hangingServer(port?) {
  const sockets = [];
  const server = createServer({ allowHalfOpen: true }, (socket) =>
    sockets.push(socket.on("error", () => {})),
  );
  const stop = () =>
    new Promise((done) => (server.close(done), sockets.forEach((socket) => socket.destroy())));
  onTestFinished(stop);
  return { port: await listen(server, port), sockets, stop };
}

test.each(Object.entries(PROTOCOLS))(
  "a %s sink that rejects, hangs and restarts loses no total",
  async (_, { sink, server }) => {
    const [port, results, findings, totals] = [await freePort(), new Aggregator(), [], []];
    const add = () => results.add([userInfo("sum_int64", "n", 1)]);
    const reported = (pattern) =>
      until(() => findings.some(({ message }) => pattern.test(message)));
    add();
    const pusher = new Pusher(results, [sink(port)], {
      periodMs: 10,
      timeoutMs: 1_000,
      onFinding: (finding) => findings.push(finding),
    });
    await reported(/ECONNREFUSED/);
    await sleep(50);
    expect(codes(findings)).toEqual(["push-failed"]);

    add();
    const hanging = await hangingServer(port);
    // The second connection shows that the first was given up.
    await until(() => hanging.sockets.length > 1);
    await hanging.stop();

    const back = server(totals);
    onTestFinished(() => void back.close());
    await listen(back, port);
    await until(() => totals.includes(2));
    add();
    await pusher.close();
    await until(() => totals.at(-1) === 3);
    expect(codes(findings)).toEqual(["push-failed"]);
  },
);

test.each(Object.entries(PROTOCOLS))(
  "the final push to %s is repeated after a broken connection",
  async (_, { sink, server }) => {
    const [totals, findings] = [[], []];
    const receiver = server(totals);
    const front = createServer().once("connection", (first) => {
      first.once("data", () => first.resetAndDestroy());
      front.on("connection", (socket) => receiver.emit("connection", socket));
    });
    onTestFinished(() => void front.close());
    const rows = rowsOf(userInfo("sum_int64", "n", 7));
    const onFinding = (finding) => findings.push(finding);
    await new Pusher(() => rows, [sink(await listen(front))], { onFinding }).close();
    expect(findings).toEqual([]);
    await expect.poll(() => totals).toEqual([7]);
  },
);

test("a final push that is refused for good is not repeated", async () => {
  let requests = 0;
  const server = createHttpServer((_, response) => (requests++, response.writeHead(401).end()));
  onTestFinished(() => void server.close());
  const sink = httpSink(`http://127.0.0.1:${await listen(server)}`);
  await new Pusher(() => [], [sink], { onFinding() {} }).close();
  expect(requests).toBe(1);
});

test("a sink that never answers holds up no other, and gets no call after close", async () => {
  const calls = { stuck: 0, fine: 0 };
  const stuck = { name: "stuck", send: () => new Promise(() => calls.stuck++) };
  const throwing = { name: "throwing", send: () => JSON.parse("") };
  const fine = { name: "fine", send: async () => void calls.fine++ };
  const pusher = new Pusher(() => [], [stuck, throwing, fine], {
    periodMs: 1,
    timeoutMs: 2,
    onFinding() {},
  });
  await until(() => calls.fine > 100);
  await pusher.close();
  const after = { ...calls };
  await sleep(20);
  expect(calls).toEqual(after);
});

/** Closes a pusher whose first periodic send hangs, and lets three seconds pass. */
async function closeDuringSend(laterSend: () => Promise<void>) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const send = vi.fn(laterSend).mockReturnValueOnce(new Promise(() => {}));
  const [messages, onClosed] = [[], vi.fn()];
  const onFinding = ({ message }) => messages.push(message);
  const pusher = new Pusher(() => [], [{ name: "s", send }], { onFinding });
  await vi.advanceTimersByTimeAsync(5_100);
  void pusher.close().then(onClosed);
  await vi.advanceTimersByTimeAsync(3_000);
  expect([onClosed.mock.calls.length, send.mock.calls.length, vi.getTimerCount()]).toEqual([
    1, 2, 0,
  ]);
  return messages;
}

test("close waits three seconds for a sink that hangs, and says only that the totals are lost", async () => {
  expect(await closeDuringSend(() => new Promise(() => {}))).toEqual([
    expect.stringMatching(/no answer within 3000 ms. This was the final push.*lost/),
  ]);
});

test("a send that hangs does not keep the final one from arriving", async () => {
  expect(await closeDuringSend(async () => {})).toEqual([]);
});

test("a source that fails is reported, and tried again", async () => {
  const [findings, sent, answers] = [[], [], [() => Promise.reject(new Error("gone")), () => []]];
  const pusher = new Pusher(
    () => answers.shift()?.() ?? [],
    [{ name: "s", send: async (rows) => void sent.push(rows) }],
    { periodMs: 1, onFinding: (finding) => findings.push(finding) },
  );
  await until(() => sent.length > 0);
  await pusher.close();
  expect(findings).toMatchObject([{ message: expect.stringContaining("gone") }]);
});

test("sends in flight do not keep the process alive, but close does", async () => {
  const { port } = await hangingServer();
  const run = (timeoutMs, end) => {
    const script = `const { Pusher, httpSink, graphiteSink } = require("beam-metrics/sinks");
      const sinks = [httpSink("http://127.0.0.1:${port}/"), graphiteSink("127.0.0.1", ${port})];
      const pusher = new Pusher(() => [], sinks, { periodMs: 5, timeoutMs: ${timeoutMs} });
      setTimeout(() => ${end}, 200);`;
    return exec(process.execPath, ["-e", script], { timeout: 60_000 });
  };
  expect(await run(600_000, "{}")).toMatchObject({ code: 0, stderr: "" });
  expect(await run(300, 'pusher.close().then(() => console.log("closed"))')).toMatchObject({
    code: 0,
    stdout: "closed\n",
    stderr: expect.stringContaining("[push-failed]"),
  });
});
