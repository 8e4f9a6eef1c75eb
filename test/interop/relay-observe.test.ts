import { readFileSync } from "node:fs";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { FrameSplitter } from "../../shared/rdp/frames";
import { logOn, useCard, useClient, useRelay } from "../lab/fixtures";
import { APDU, CARD_PIN, HOST_ADDRESS, READERS, says, waitFor } from "../lab/lab";
import { buildCommand } from "../lab/relay-command";
import { startTlsTap } from "../lab/tls-tap";

beforeAll(buildCommand);

async function useTap(target) {
  const tap = await startTlsTap(target);
  onTestFinished(tap.close);
  return tap;
}

function framesOf(chunks) {
  const frames = [];
  new FrameSplitter({ frame: (frame) => frames.push(Buffer.from(frame).toString("hex")) }).push(Buffer.concat(chunks));
  return frames;
}

test("rdesktop's conversation with xrdp is traced, and arrives as it was sent", async () => {
  await useCard();
  const far = await useTap(HOST_ADDRESS);
  const relay = await useRelay({ target: far.address, extraArguments: ["--observe"] });
  const near = await useTap(relay.address);
  const { program, context } = await logOn("rdesktop", { address: near.address, smartcard: true });
  const handle = await program.connect(context, READERS[0]);
  await program.transmit(handle, APDU.verify());
  await program.transmit(handle, APDU.read(1800));
  await program.disconnect(handle);
  await program.releaseContext(context);
  await says(relay, "Smart cards are redirected.");

  for (const way of ["fromClient", "fromHost"]) {
    const [atClient, atHost] = await waitFor("the two sides to be level", () => {
      const frames = [near, far].map(({ seen }) => framesOf(seen[way]));
      return frames[0].length === frames[1].length && frames;
    });
    const differing = atClient.filter((frame, i) => frame !== atHost[i]);
    // One frame changes each way: the Confirm Active, which names its sender MSTSC, to keep the channel uncompressed,
    // and the MCS Connect Response, which repeats what was negotiated.
    expect(differing).toEqual([expect.stringMatching(way === "fromClient" ? /4d53545343/ : /^.{14}7f66/)]);
    expect(atHost.filter((frame) => frame.includes("01100800cccccccc"))).toHaveLength(6);
  }

  expect(await relay.stop()).toBe(0);
  const calls = relay.calls();
  expect(calls.map(({ ioctl, returnCode }) => [ioctl, returnCode])).toEqual(
    ["EstablishContext", "ConnectW", "Transmit", "Transmit", "Disconnect", "ReleaseContext"].map((ioctl) => [ioctl, 0]),
  );
  expect(calls[3]).toMatchObject({
    summary: "READ BINARY at 1800 → OK, 1800 bytes",
    reader: READERS[0],
    duration: expect.any(Number),
  });
  // Only rdesktop writes this length wrongly, so the return is its own.
  expect(calls[0].notes[0]).toContain("ObjectBufferLength");
  expect(readFileSync(relay.tracePath, "latin1")).not.toContain(Buffer.from(CARD_PIN).toString("hex"));
});

test("a client whose own redirection is off is told so", async () => {
  const relay = await useRelay({ extraArguments: ["--observe"] });
  useClient("rdesktop", { address: relay.address });
  await says(relay, "for rdesktop, -r scard");
});
