// A gRPC server for what no real runner does on demand: hang, fail once, or answer very much.
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import { onTestFinished } from "vitest";
import { JobServiceDefinition } from "../../src/wire/proto/job_api.generated.js";
import { userInfo } from "./values.js";
import { requireOwnProcess } from "./network.js";

export const ANSWERS = {
  getJobs: () => ({ jobInfo: [{ jobId: "j1", jobName: "first", state: "DONE" }] }),
  getState: ({ jobId }) =>
    jobId === "j1" ? { state: "DONE" } : Promise.reject({ code: grpc.status.UNKNOWN }),
  getPipeline: () => ({
    pipeline: {
      components: {
        transforms: { t17: { uniqueName: "Load/Parse", outputs: {}, subtransforms: [] } },
      },
    },
  }),
  getJobMetrics: () => {
    const infos = [userInfo("sum_int64", "n", 5, { PTRANSFORM: "t17" })];
    return { metrics: { attempted: infos, committed: infos } };
  },
};

export async function startJobServer(
  answers = {},
  { port = 0, credentials = grpc.ServerCredentials.createInsecure() } = {},
) {
  if (port) requireOwnProcess();
  const server = new grpc.Server();
  for (const [key, { name, requestType, responseType }] of Object.entries(
    JobServiceDefinition.methods,
  )) {
    const answer = async (request) => ({ ...ANSWERS, ...answers })[key](request);
    server.register(
      `/${JobServiceDefinition.fullName}/${name}`,
      ({ request }, done) => answer(request).then((reply) => done(null, reply), done),
      (reply) => Buffer.from(responseType.encode(reply).finish()),
      requestType.decode,
      "unary",
    );
  }
  const bound = await promisify(server.bindAsync.bind(server))(`127.0.0.1:${port}`, credentials);
  const stop = () => server.forceShutdown();
  onTestFinished(stop);
  return { endpoint: `127.0.0.1:${bound}`, port: bound, stop };
}
