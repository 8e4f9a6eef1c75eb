// Faults that the fuzzer must find, for its own test. They run only when named.
import { messageOf } from "../../../shared/errors";
import type { Target } from "../case";

const FAULTS = {
  error: () => JSON.parse("{"),
  hidden() {
    try {
      Buffer.alloc(0).readUInt8();
    } catch (error) {
      return messageOf(error);
    }
  },
  rejection: () => void Promise.reject(new Error("Nobody waits for this.")),
  allocation: () => new Uint8Array(2 ** 28),
  loop() {
    for (;;);
  },
};

export const PLANTED: Target[] = Object.entries(FAULTS).map(([name, fault]) => ({
  name: `planted-${name}`,
  expected: [],
  batch: 1,
  open: () => (fuzz) => {
    fuzz.text("valid");
    return fuzz.intact || fault();
  },
}));
