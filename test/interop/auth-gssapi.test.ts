import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { describe, expect, onTestFinished, test } from "vitest";
import { NtlmClient } from "../../electron/auth/ntlm/client";
import { acceptorFor, SpnegoClient } from "../../electron/auth/spnego";
import { scratchFolder } from "../support/scratch";

const account = { user: "ann", domain: "LAB", password: "pässword1" };

function gssapi(role, mechanism, password = account.password) {
  const NTLM_USER_FILE = join(scratchFolder(), "users");
  writeFileSync(NTLM_USER_FILE, `LAB:ann:${password}\n`);
  const script = join(import.meta.dirname, "../lab/gss-peer.py");
  const env = { ...process.env, NTLM_USER_FILE, LC_ALL: "C.UTF-8" };
  const peer = spawn("/usr/bin/python3", [script, role, mechanism], { env, stdio: ["pipe", "pipe", "inherit"] });
  onTestFinished(() => void peer.kill());
  const lines = createInterface({ input: peer.stdout })[Symbol.asyncIterator]();
  return async (action, bytes) => {
    peer.stdin.write(`${action} ${Buffer.from(bytes ?? []).toString("hex")}\n`);
    const { value = "error: the peer ended" } = await lines.next();
    if (value.startsWith("error")) throw new Error(value);
    return value ? Buffer.from(value, "hex") : null;
  };
}

/** Passes tokens back and forth, the first to the peer, until one side has none. */
async function converse(context, peer, first) {
  for (let token = first; token; token &&= context.step(token)) token = await peer("step", token);
  return context.session;
}

async function expectSealedExchange(session, peer) {
  for (const text of ["first", "second"]) {
    expect(String(await peer("unwrap", session.wrap(Buffer.from(text))))).toBe(text);
    expect(String(session.unwrap(await peer("wrap", Buffer.from(text))))).toBe(text);
  }
}

describe.each(["ntlm", "spnego"])("with MIT's GSSAPI and gss-ntlmssp, over %s", (mechanism) => {
  function asClient(peer) {
    const ntlm = new NtlmClient(account, "TERMSRV/host");
    const client = mechanism === "spnego" ? new SpnegoClient(ntlm) : ntlm;
    return converse(client, peer, client.step(null));
  }

  async function asServer(peer) {
    const first = await peer("step");
    const server = acceptorFor(first, [account]);
    return converse(server, peer, server.step(first));
  }

  test("our client logs on, and sealed messages cross both ways", async () => {
    const peer = gssapi("accept", mechanism);
    await expectSealedExchange(await asClient(peer), peer);
  });

  test("our server takes the logon, and sealed messages cross both ways", async () => {
    const peer = gssapi("initiate", mechanism);
    await expectSealedExchange(await asServer(peer), peer);
  });

  test("a wrong password is refused in each direction", async () => {
    await expect(asClient(gssapi("accept", mechanism, "another"))).rejects.toThrow("error Major");
    await expect(asServer(gssapi("initiate", mechanism, "another"))).rejects.toThrow(
      "the user name or password is wrong",
    );
  });
});
