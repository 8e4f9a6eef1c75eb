import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { endianness } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { findPeer, localUserObjection } from "../../../electron/rdp/transport/peer-user";

const row = (local, remote, state, uid) =>
  `   1: ${local} ${remote} ${state} 00000000:00000000 00:00000000 00000000  ${uid}        0 4242 1 0000000000000000`;
const ends = (address) => ({ localAddress: address, localPort: 3390, remoteAddress: address, remotePort: 50000 });

test.runIf(endianness() === "LE").each([
  ["127.0.0.1", "0100007F"],
  ["::ffff:127.0.0.1", "0100007F"],
  ["127.0.0.1", "0000000000000000FFFF00000100007F"],
  ["::1", "00000000000000000000000001000000"],
])("the peer at %s is found by its own row, listed as %s", (address, listed) => {
  const table = [
    "  sl  local_address rem_address   st tx_queue rx_queue tr tm->when retrnsmt   uid  timeout inode",
    row(`${listed}:0D3E`, `${listed}:C350`, "01", 1000),
    row("0200007F:C350", `${listed}:0D3E`, "01", 1000),
    row(`${listed}:C350`, `${listed}:0D3E`, "01", 1001),
  ].join("\n");
  expect(findPeer(table, ends(address))).toEqual({ uid: 1001, established: true });
});

test.runIf(process.platform === "linux")("our own socket may come in, but not once it has been closed", async () => {
  const server = createServer({ allowHalfOpen: true });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const client = createConnection(server.address().port, "127.0.0.1");
  const [socket] = await once(server, "connection");
  onTestFinished(() => {
    socket.destroy();
    server.close();
  });
  expect(await localUserObjection(socket)).toBeNull();
  client.destroy();
  await once(socket.resume(), "end");
  expect(await localUserObjection(socket)).toContain("could not be found");
});
