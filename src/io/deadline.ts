const TICKS = 20;

/**
 * Calls `expire` after `ms`, unless the returned function is called first. The time is counted in
 * ticks, so a step that blocks this thread uses up one tick, and an answer that arrived meanwhile is read.
 */
export function setDeadline(ms: number, expire: () => void): () => void {
  let ticks = 0;
  const timer = setInterval(() => {
    if (++ticks < TICKS) return;
    clearInterval(timer);
    expire();
  }, ms / TICKS);
  return () => clearInterval(timer);
}
