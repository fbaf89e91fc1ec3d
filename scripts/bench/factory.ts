// The peer builds and checks a MonitoringInfo by hand, with the message and the coder of Beam's SDK.
import {
  createMonitoringInfo,
  decodeValue,
  Types,
  Urns,
  validateMonitoringInfo,
  type MonitoringInfo,
} from "beam-metrics";
import protobuf from "protobufjs/minimal.js";
import { beamSdk, expectTotal, sum, time, type Case } from "./measure.js";

const { Reader, Writer } = protobuf;

const SERIES = 1_000;
const PASSES = 30;

/** 100 counters in each of 10 transforms. */
const labelSets = Array.from({ length: SERIES }, (_, index) => ({
  PTRANSFORM: `Load/Step${index % 10}`,
  NAMESPACE: "bench",
  NAME: `counter_${Math.floor(index / 10)}`,
}));

type Create = (value: number, labels: (typeof labelSets)[number]) => MonitoringInfo;
type IsValid = (info: MonitoringInfo) => boolean;

const REQUIRED_LABELS = ["PTRANSFORM", "NAMESPACE", "NAME"];
const [URN, TYPE] = [Urns.USER_SUM_INT64, Types.SUM_INT64];

const create: Create = (value, labels) => createMonitoringInfo(URN, value, labels);

function byHand(): { create: Create; isValid: IsValid } {
  const { MonitoringInfo: Message } = beamSdk("proto/metrics");
  const coder = new (beamSdk("coders/standard_coders").VarIntCoder)();
  const hasLabels = (labels: Record<string, string>): boolean =>
    REQUIRED_LABELS.every((key) => labels[key]);
  return {
    create(value, labels) {
      if (!Number.isSafeInteger(value) || !hasLabels(labels)) throw new Error("Bad input.");
      const writer = Writer.create();
      coder.encode(value, writer, "needsDelimiters");
      return Message.create({ urn: URN, type: TYPE, payload: writer.finish(), labels });
    },
    isValid({ urn, type, labels, payload }) {
      if (urn !== URN || type !== TYPE || !hasLabels(labels) || payload.length === 0) return false;
      const reader = Reader.create(payload);
      coder.decode(reader, "needsDelimiters");
      return reader.pos === payload.length;
    },
  };
}

async function creating(make: Create): Promise<number> {
  let infos: MonitoringInfo[] = [];
  const { ns } = await time(SERIES * PASSES, () => {
    for (let i = 0; i < PASSES; i++) infos = labelSets.map((labels, index) => make(index, labels));
  });
  expectTotal(sum(infos.map((info) => decodeValue(info))), (SERIES * (SERIES - 1)) / 2);
  return ns;
}

async function validating(isValid: IsValid): Promise<number> {
  const infos = labelSets.map((labels, index) => create(index, labels));
  // One message is invalid, so the number of failures shows that the checks ran.
  infos[0]!.payload = new Uint8Array(0);
  let failures = 0;
  const { ns, runs } = await time(SERIES * PASSES, () => {
    for (let i = 0; i < PASSES; i++) for (const info of infos) if (!isValid(info)) failures++;
  });
  expectTotal(failures, PASSES * runs);
  return ns;
}

export const factoryCases: Case[] = [
  {
    title: "createMonitoringInfo for a counter with three labels",
    unit: "ns",
    ours: () => creating(create),
    peers: [{ name: "Beam by hand", measure: () => creating(byHand().create) }],
  },
  {
    title: "validateMonitoringInfo for a counter with three labels",
    unit: "ns",
    ours: () => validating((info) => validateMonitoringInfo(info).length === 0),
    peers: [{ name: "Beam by hand", measure: () => validating(byHand().isValid) }],
  },
];
