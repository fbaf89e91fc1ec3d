import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFinished } from "vitest";

/** Starts examples/service on a free port, until the end of the test. */
export async function startExampleService() {
  const args = ["--import", "tsx", "examples/service/main.ts", "0"];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  onTestFinished(() => void child.kill());
  const [line] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
  const [url] = /http:\S+/.exec(String(line));
  return {
    async post(path: string, body) {
      const response = await fetch(url + path, { method: "POST", body });
      return { status: response.status, text: await response.text() };
    },
    scrape: async () => (await fetch(`${url}/metrics`)).text(),
  };
}
