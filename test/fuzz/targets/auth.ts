import { CredsspClient, CredsspServer } from "../../../electron/auth/credssp";
import { tsRequestSize } from "../../../electron/auth/credssp-messages";
import { AuthError, LogonRefused } from "../../../electron/auth/errors";
import { NtlmClient } from "../../../electron/auth/ntlm/client";
import { acceptorFor, SpnegoClient } from "../../../electron/auth/spnego";
import { ProtocolError } from "../../../shared/wire";
import { identity } from "../card-script";
import type { Case, Target } from "../case";
import { ACCOUNT } from "../samples";

const expected = [AuthError, LogonRefused, ProtocolError];

function handshake(fuzz: Case, client): void {
  let server = null;
  for (let token = client.step(null); token; ) {
    const arrived = fuzz.bytes(token);
    server ??= acceptorFor(arrived, [ACCOUNT]);
    const reply = server.step(arrived);
    token = reply && client.step(fuzz.bytes(reply));
  }
  if (client.session && server.session) server.session.unwrap(fuzz.bytes(client.session.wrap(new Uint8Array(20))));
}

const ntlm = () => new NtlmClient(ACCOUNT, "TERMSRV/host");

export const AUTH: Target[] = [
  { name: "ntlm", expected, batch: 100, open: () => (fuzz) => handshake(fuzz, ntlm()) },
  { name: "spnego", expected, batch: 100, open: () => (fuzz) => handshake(fuzz, new SpnegoClient(ntlm())) },
  {
    name: "credssp",
    expected,
    batch: 60,
    async open() {
      const { certificate } = await identity();
      return (fuzz) => {
        const client = new CredsspClient({ account: ACCOUNT, host: "host", certificate, spnego: fuzz.random.oneIn(2) });
        const server = new CredsspServer([ACCOUNT], certificate);
        const carry = (message) => {
          const arrived = fuzz.bytes(message);
          return arrived.subarray(0, tsRequestSize(arrived) ?? undefined);
        };
        for (let reply = server.receive(carry(client.start())); reply; )
          reply = server.receive(carry(client.receive(carry(reply))));
      };
    },
  },
];
