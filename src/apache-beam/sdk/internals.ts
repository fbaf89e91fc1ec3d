// The internals of Beam's TypeScript SDK that the adapter relies on, as version 2.49 has them.
import type { AsyncLocalStorage } from "node:async_hooks";
import type { Duplex } from "node:stream";
import type { MonitoringInfo } from "../../monitoring-info/message.js";
import type { Components } from "../../run/names.js";

export type SdkInfo = Omit<MonitoringInfo, "startTime"> & {
  startTime?: { seconds: bigint; nanos: number };
};

export interface Element {
  value: unknown;
  windows: unknown[];
  pane: unknown;
  timestamp: unknown;
}

/** The function of a `map`. Beam's `withContext` attaches a context to it. */
export type ElementFn = ((element: unknown, context?: unknown) => unknown) & {
  beamPardoContextSpec?: object;
};

export interface DoFn {
  process(element: unknown, context: unknown): Iterable<unknown> | undefined;
  startBundle?(context: unknown): unknown;
  finishBundle?(context: unknown): unknown;
  /** The adapter adds these two when the pipeline is built. */
  beamMetricsMap?: ElementFn;
  beamMetricsMapAsync?: { fn: ElementFn; concurrency: number };
}

export interface PCollection {
  apply(transform: object): unknown;
  map(fn: ElementFn, context: unknown): unknown;
}

/** `null`, unless the operator has to wait before it can take another element. */
export type ProcessResult = Promise<unknown> | null;

export interface Operator {
  transformId: string;
  startBundle(): unknown;
  process(element: Element): ProcessResult;
  finishBundle(): unknown;
  /** Only a ParDo has these. */
  doFn?: DoFn;
  originalContext?: unknown;
  /** Only a data channel's source has these. */
  lastProcessedElement?: number;
  started?: boolean;
}

/** A ParDo whose bundle has started. */
export interface ParDoOperator extends Operator {
  doFn: DoFn;
  receiver: Receiver;
  paramProvider: ParamProvider;
  augmentedContext: unknown;
}

/** The operator that encodes elements into a buffer, and sends that to the runner. */
export interface DataSink extends Operator {
  buffer: { len: number; finish(): Uint8Array };
  channel: { sendData(data: Uint8Array): Promise<void> };
  flush(): Promise<void>;
}

export interface Receiver {
  operators: Operator[];
  receive(element: Element): ProcessResult;
}

export interface BundleProcessor {
  descriptor: Components & {
    transforms?: Record<string, { spec?: { urn: string }; inputs?: object }>;
  };
  operators: Map<string, Operator>;
  receivers: Map<string, Receiver>;
  /** `null` on the direct runner. */
  getDataChannel: unknown;
  process(instructionId: string): Promise<void>;
  split(request: unknown): object;
  monitoringData(cache: ShortIdCache): Map<string, Uint8Array>;
}

export interface ShortIdCache {
  asMonitoringInfo(id: string, payload?: Uint8Array): SdkInfo;
}

export interface InstructionRequest {
  instructionId: string;
  request: {
    oneofKind?: string;
    monitoringInfos?: { monitoringInfoId: string[] };
    processBundleProgress?: { instructionId: string };
    processBundleSplit?: { instructionId: string };
  };
}

/** One message of a data channel. Its parts may belong to different bundles. */
export interface DataMessage {
  data: { instructionId: string }[];
  timers: { instructionId: string }[];
}

export interface DataChannel {
  dataChannel: Duplex;
  registerConsumer(bundleId: string, transformId: string, consumer: unknown): Promise<unknown>;
}

export interface Worker {
  id: string;
  controlClient: { getProcessBundleDescriptor(input: unknown, ...rest: unknown[]): unknown };
  controlChannel: Duplex;
  metricsShortIdCache: ShortIdCache;
  activeBundleProcessors: Map<string, BundleProcessor>;
  handleRequest(request: InstructionRequest): Promise<unknown>;
  respond(response: object): Promise<unknown>;
  aquireBundleProcessor(descriptorId: string): BundleProcessor;
  getDataChannel(endpoint: string): DataChannel;
}

export interface WorkerPool {
  workers: Map<string, Worker>;
  start(): Promise<string>;
  stop(timeoutMs?: number): Promise<void>;
}

export interface SdkPipeline {
  components?: Components;
}

export interface StateEvent {
  /** A number of Beam's `JobState`. */
  state: number;
  timestamp?: { seconds: bigint; nanos: number };
}

export interface PipelineResult {
  rawMetrics(): Promise<SdkInfo[]>;
  counters(): Promise<Record<string, unknown>>;
  distributions(): Promise<Record<string, unknown>>;
  /** Only a portable runner's result has these. */
  jobId?: string;
  runner?: PortableRunner;
  terminalState?: StateEvent;
  completionCallbacks?: (() => unknown)[];
}

export type RunOptions = Record<string, unknown> | undefined;

type JobMetricsReply = { metrics?: { attempted: SdkInfo[]; committed: SdkInfo[] } };

export interface JobClient {
  _transport: { defaultOptions: { clientOptions?: object }; close(): void };
  getJobMetrics(request: { jobId: string }): { response: Promise<JobMetricsReply> };
}

export interface Runner {
  run(...args: unknown[]): Promise<PipelineResult>;
  runAsync(...args: unknown[]): Promise<PipelineResult>;
}

export interface PortableRunner {
  defaultOptions: RunOptions;
  /** The job server that the runner starts, if any. A Python server has the name of its module. */
  jobService?: { name?: string; stop(): Promise<void> };
  getClient(): Promise<JobClient>;
  getJobState(jobId: string): Promise<StateEvent>;
  runPipelineWithProto(pipeline: SdkPipeline, options: RunOptions): Promise<PipelineResult>;
  getJobMetrics(jobId: string): Promise<JobMetricsReply>;
}

export interface DirectRunner {
  options: RunOptions;
  runPipeline(pipeline: SdkPipeline, options: RunOptions): Promise<PipelineResult>;
}

export interface SideInputParam {
  sideInputId: string;
  accessor: { accessPattern: string; toValue(values: Iterable<unknown>): unknown };
}

export interface ParamProvider {
  setCurrentValue(element: Element | undefined): ProcessResult;
  lookup(param: object): unknown;
  prefetchSideInput(param: SideInputParam): unknown;
  update(param: { parDoParamName: string; metricType: string; name: string }, value: unknown): void;
}

export interface ArtifactClient {
  reverseArtifactRetrievalService(
    ...args: unknown[]
  ): { status: Promise<unknown> } & PromiseLike<unknown>;
}

export type GrpcClientClass = new (
  address: string,
  credentials: unknown,
  options?: object,
) => object;

/** The prototypes that the adapter changes, and the functions that it calls. */
export interface Sdk {
  bundleProcessor: BundleProcessor;
  shortIdCache: ShortIdCache;
  worker: Worker;
  workerPool: WorkerPool;
  paramProvider: ParamProvider;
  pcollection: PCollection;
  /** Tells the SDK's logger which bundle and transform are running. */
  loggingStorage: AsyncLocalStorage<object>;
  parDo(doFn: DoFn, context: unknown): object;
  extractName(named: unknown): unknown;
  pipelineResult: PipelineResult;
  runner: Runner;
  portableRunner: PortableRunner;
  directRunner: DirectRunner;
  artifactClient: ArtifactClient;
  /** The classes of a worker's control, data and state clients. */
  workerClients: GrpcClientClass[];
  /** Made with the SDK's own copy of gRPC, which takes no other's. */
  grpcMetadata(key: string, value: string): object;
  /** A second client of the same job server, with the same credentials, that takes larger replies. */
  withReplyLimit(client: JobClient, bytes: number): { client: JobClient; close(): void };
  requireForSerialization(moduleName: string, values: object): void;
}
