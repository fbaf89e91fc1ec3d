// Tells a redelivered report from a different one, without keeping either.
import { asBytes } from "../../wire/bytes.js";

function scramble(hash: number): number {
  const mixed = Math.imul(hash ^ (hash >>> 16), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 13), 0x297a2d39);
}

/** A 32-bit summary of a report. It is the same in any order, and by short id as by MonitoringInfo. */
export class ReportDigest {
  private payloads = 0;
  /** Also covers which series has which payload, unless a short id was not yet described. */
  private bySeries: number | undefined = 0;

  /** `serial` is that of the payload's series: 0 if it was rejected, and `undefined` if unknown. */
  add(serial: number | undefined, payload: unknown): void {
    const bytes = payload instanceof Uint8Array ? payload : (asBytes(payload) ?? []);
    let hash = 1;
    for (let index = 0; index < bytes.length; index++) hash = scramble(hash + bytes[index]! + 1);
    this.payloads = (this.payloads + hash) | 0;
    if (serial === undefined) this.bySeries = undefined;
    else if (this.bySeries !== undefined)
      this.bySeries = (this.bySeries + scramble(hash ^ scramble(serial))) | 0;
  }

  matches({ payloads, bySeries }: ReportDigest): boolean {
    if (payloads !== this.payloads) return false;
    return bySeries === undefined || this.bySeries === undefined || bySeries === this.bySeries;
  }
}
