import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    // The OpenTelemetry SDK is a real receiver too, though it needs only Node.
    include: ["test/interop/*.test.ts", "test/export/sinks/otel.test.ts"],
    globalSetup: ["test/interop/support/install.ts"],
    setupFiles: ["test/support/seed.ts"],
    // Flink and Prometheus each want the machine's cores to themselves.
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
