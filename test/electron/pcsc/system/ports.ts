import { beforeEach, describe, onTestFinished, vi } from "vitest";

/** Holds cards through the library, as on other systems. Naming pcsc-lite's own library as its delegate changes nothing else. */
export function useLibraryPort() {
  vi.stubEnv("LIBPCSCLITE_DELEGATE", "libpcsclite_real.so.1");
  onTestFinished(() => void vi.unstubAllEnvs());
}

export function describeEachPort(title, suite) {
  describe(`${title}, on pcscd's socket`, suite);
  describe(`${title}, through the library`, () => {
    beforeEach(useLibraryPort);
    suite();
  });
}
