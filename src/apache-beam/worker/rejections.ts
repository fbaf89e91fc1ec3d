// Lets Node decide whether a rejection is handled. It costs nothing until a promise is rejected.

interface Rejection {
  readonly error: unknown;
  readonly decide: (handled: boolean) => void;
}

let undecided: Rejection[] = [];
const unhandled = new Set<unknown>();

function onUnhandled(error: unknown): void {
  // By its error, so that a rejection which a later step only passes along with `then` counts too.
  if (unhandled.has(error) || undecided.some((one) => Object.is(one.error, error)))
    unhandled.add(error);
  // Without this listener, Node would have ended the process.
  else if (process.listenerCount("unhandledRejection") === 1) throw error;
}

function decideAll(): void {
  process.off("unhandledRejection", onUnhandled);
  const rejections = undecided;
  undecided = [];
  for (const { error, decide } of rejections) decide(!unhandled.has(error));
  unhandled.clear();
}

/** Call it as a promise is rejected. Node reports unhandled rejections before the loop's next turn. */
export function judgeRejection(error: unknown, decide: Rejection["decide"]): void {
  if (undecided.push({ error, decide }) > 1) return;
  process.on("unhandledRejection", onUnhandled);
  setImmediate(decideAll);
}
