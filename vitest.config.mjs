import { defineConfig } from "vitest/config";

// Files share a process, which imports each module once. A test must leave no global state behind.
const SHARED_PROCESS = { isolate: false, restoreMocks: true, unstubEnvs: true };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...SHARED_PROCESS,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/interop/**"],
          setupFiles: ["test/support/seed.ts", "test/support/real-timers.ts"],
          testTimeout: 30_000,
        },
      },
      {
        // These run inside test/lab/run, and share its one pcscd and xrdp.
        test: {
          ...SHARED_PROCESS,
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          fileParallelism: false,
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
    ],
  },
});
