// Starts a peer on loopback at a free port, and stops it by its process id.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort, until } from "../../support/network.js";
import {
  DEBIAN,
  GO_BIN,
  INTEROP,
  JAVA_CLASSPATH,
  JAVA_LOOPBACK,
  PYTHON,
  SPARK_CLASSPATH,
} from "./peers.js";

const LOG_LENGTH = 20_000_000;

function accepts(port: number) {
  return new Promise((resolve) => {
    const socket = connect(port, "127.0.0.1", () => resolve(socket.destroy())).on("error", () =>
      resolve(false),
    );
  });
}

/** `commandLine` gets the port, and a folder that is removed when the service stops. */
export async function startService(commandLine: (port: number, folder: string) => string[]) {
  const port = await freePort();
  const folder = mkdtempSync(join(tmpdir(), "beam-metrics-"));
  const [command, ...args] = commandLine(port, folder);
  const child = spawn(command, args, { cwd: INTEROP, stdio: ["ignore", "pipe", "pipe"] });
  let log = "";
  for (const stream of [child.stdout, child.stderr])
    stream.on("data", (text) => (log = (log + text).slice(-LOG_LENGTH)));
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill("SIGKILL");
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  try {
    await Promise.race([until(() => child.exitCode !== null || accepts(port), 120_000), exited]);
    if (child.exitCode !== null) throw new Error(`it ended with ${child.exitCode}`);
  } catch (error) {
    await stop().catch(() => {});
    throw new Error(`${command} did not start: ${error}\n${log.slice(-20_000)}`, { cause: error });
  }
  return { port, endpoint: `127.0.0.1:${port}`, pid: child.pid, folder, stop, log: () => log };
}

/** A service that stops when the test ends. */
export async function serviceForTest(commandLine: Parameters<typeof startService>[0]) {
  const service = await startService(commandLine);
  onTestFinished(service.stop);
  return service;
}

export const pushgateway = (port: number) => [
  join(DEBIAN, "usr/bin/prometheus-pushgateway"),
  `--web.listen-address=127.0.0.1:${port}`,
  "--persistence.file=",
];

export function java(folder: string, mainClass: string, moreJars: string[] = []) {
  return [
    ...["env", `LD_PRELOAD=${JAVA_LOOPBACK}`, "java", `-Djava.io.tmpdir=${folder}`],
    ...["lang", "util"].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
    ...["-cp", [JAVA_CLASSPATH, ...moreJars].join(":"), mainClass],
  ];
}

/** The packages of the JDK that Spark reaches into. */
const SPARK_OPENS = [
  ...["java.lang", "java.lang.invoke", "java.util", "java.util.concurrent"],
  ...["java.io", "java.net", "java.nio", "sun.nio.ch"],
];

export function javaWithSpark(folder: string, mainClass: string) {
  return [
    ...["env", `LD_PRELOAD=${JAVA_LOOPBACK}`, "SPARK_LOCAL_IP=127.0.0.1", "java"],
    ...[`-Djava.io.tmpdir=${folder}`, "-Dspark.ui.enabled=false"],
    ...SPARK_OPENS.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    ...["-cp", SPARK_CLASSPATH, mainClass],
  ];
}

export const JOB_SERVERS = {
  python: (port) => [
    PYTHON,
    "-m",
    "apache_beam.runners.portability.local_job_service_main",
    `--port=${port}`,
  ],
  prism: (port) => [
    join(GO_BIN, "prism"),
    `-job_port=${port}`,
    "-serve_http=false",
    "-log_kind=text",
  ],
  flink: (port, folder, master = "[local]") => [
    ...java(folder, "org.apache.beam.runners.flink.FlinkJobServerDriver"),
    ...["--job-host=127.0.0.1", `--job-port=${port}`, "--artifact-port=0", "--expansion-port=0"],
    ...[`--flink-master=${master}`, `--artifacts-dir=${folder}`],
  ],
  spark: (port, folder) => [
    ...javaWithSpark(folder, "org.apache.beam.runners.spark.SparkJobServerDriver"),
    ...["--job-host=127.0.0.1", `--job-port=${port}`, "--artifact-port=0", "--expansion-port=0"],
    ...["--spark-master-url=local[2]", `--artifacts-dir=${folder}`],
  ],
};
