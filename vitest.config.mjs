import { defineConfig } from "vitest/config";

const COMMON = {
  // Files share a process, which imports each module once. A test must leave no global state behind.
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  // The default of a second is too little on a busy machine.
  expect: { poll: { timeout: 20_000 } },
};

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...COMMON,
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
          ...COMMON,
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
