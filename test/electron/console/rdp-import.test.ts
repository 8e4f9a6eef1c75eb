import { expect, test } from "vitest";
import { wayFor } from "../../../electron/console/hosts/rdp-import";
import { UPLOAD_PIECE_BYTES } from "../../../shared/bridge/transfer-commands";
import { openConsole } from "./console-client";

async function importFile(ask, bytes, fileName = "Desk.rdp") {
  const id = await ask("transfer.begin");
  const result = ask("hosts.import", { upload: id, fileName });
  result.catch(() => {});
  for (let at = 0; at < bytes.length; at += UPLOAD_PIECE_BYTES) {
    await ask("transfer.put", { id, piece: bytes.subarray(at, at + UPLOAD_PIECE_BYTES).toString("base64") });
  }
  await ask("transfer.put", { id, piece: null });
  return result;
}

const TEXT = "full address:s:desk.test\r\nserver port:i:3390\r\nusername:s:Jörg\r\ndomain:s:CORP\r\n";

test("a file gives the same host in every encoding, and gives it once", async () => {
  const { ask, state } = await openConsole();
  const files = [`\ufeff${TEXT}`, TEXT, TEXT.replaceAll("\r", "")].flatMap((text) => [
    Buffer.from(text, "utf16le"),
    Buffer.from(text, "utf16le").swap16(),
    Buffer.from(text),
  ]);
  const added = [];
  for (const bytes of files) added.push((await importFile(ask, bytes)).added);
  expect(added).toEqual(files.map((_, index) => index === 0));
  expect(state.hosts).toMatchObject([{ name: "Desk", address: "desk.test:3390", user: "CORP\\Jörg", mode: "relay" }]);
});

test.each([
  ["a code page", Buffer.from(TEXT, "latin1"), /Line 3 \(username\)/],
  ["a bad port", Buffer.from("full address:s:desk:99999"), /the port is not a number/],
  ["a control character", Buffer.from(TEXT.replace("ö", "\x1b")), /user name holds a line break/],
  ["too much", Buffer.alloc(400_000, "x"), /larger than 256 KB/],
])("a file with %s is refused, and nothing is saved", async (_, bytes, cause) => {
  const { ask, state } = await openConsole();
  await expect(importFile(ask, bytes)).rejects.toThrow(cause);
  expect(state.hosts).toEqual([]);
});

test("a gateway makes the connection direct where it can be, and is named where it cannot", () => {
  const file = { gateway: "gate", user: "ann" };
  const direct = { mode: "direct", gateway: "gate" };
  expect(wayFor(file, ["xfreerdp"], "linux").way).toEqual({ ...direct, client: "xfreerdp", logon: "password" });
  expect(wayFor({ ...file, user: "" }, ["xfreerdp", "remmina"], "linux").way).toMatchObject({ client: "remmina" });
  for (const outcome of [wayFor(file, ["mstsc"], "win32"), wayFor({ ...file, user: "" }, ["xfreerdp"], "linux")]) {
    expect(outcome).toMatchObject({
      way: { mode: "relay", gateway: "" },
      note: expect.stringMatching(/gate is left out/),
    });
  }
});
