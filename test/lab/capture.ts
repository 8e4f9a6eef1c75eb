import { spawn } from "node:child_process";
import { once } from "node:events";
import { createConnection } from "node:net";
import { onTestFinished } from "vitest";
import { waitFor } from "./wait";

/** dumpcap on loopback. The function returned ends it, and gives the pcapng. The filter must let `port` through. */
export async function useCapture(port: number, filter = `tcp port ${port}`) {
  const dumpcap = spawn("dumpcap", ["-q", "-B", "16", "-i", "lo", "-f", filter, "-w", "-"]);
  onTestFinished(() => void dumpcap.kill("SIGKILL"));
  const pieces: Buffer[] = [];
  dumpcap.stdout.on("data", (piece) => pieces.push(piece));
  await waitFor("dumpcap to start", () => pieces.length > 0);
  return async () => {
    // dumpcap holds packets back, so the capture is whole once it shows one that came last.
    const last = createConnection(port, "127.0.0.1").on("error", () => {});
    last.end("the end");
    await waitFor("the last packet", () => Buffer.concat(pieces).includes("the end"));
    last.destroy();
    dumpcap.kill();
    await once(dumpcap, "close");
    return Buffer.concat(pieces);
  };
}
