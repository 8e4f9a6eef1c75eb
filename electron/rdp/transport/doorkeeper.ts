import { createHash, X509Certificate } from "node:crypto";
import type { Socket } from "node:net";
import { UserError } from "../../../shared/errors";
import { type Account, type AccountName, formatAccountName, isSameUser, parseAccountName } from "../../auth/account";
import { CredsspServer } from "../../auth/credssp";
import { tsRequestSize } from "../../auth/credssp-messages";
import { AuthError, LOGON_STATUS, LogonRefused } from "../../auth/errors";
import { LogonThrottle } from "../../auth/logon-throttle";
import { sameSecret } from "../../auth/ntlm/keys";
import { plainAddress } from "../../net/address";
import { printable } from "../../net/printable";
import { PROTOCOL } from "../protocol/negotiation";
import { AUTHORIZED, readMessage } from "./nla";

const digest = (text: string) => createHash("sha256").update(text, "utf16le").digest();

/** A client did not prove that it has the account's password. */
class ClientRefused extends UserError {
  constructor(claimed: AccountName | null, cause: string) {
    const who = claimed?.user ? ` as ${printable(formatAccountName(claimed))}` : "";
    super(
      `The RDP client's logon${who} was refused: ${cause}. Give the client the user name and password that Cardbridge was given.`,
    );
  }
}

/** The best security that a client offers, or null if it offers none that will do. */
export function selectProtocol(requested: number, hasAccount: boolean): number | null {
  const accepted = hasAccount ? [PROTOCOL.HYBRID_EX, PROTOCOL.HYBRID, PROTOCOL.SSL] : [PROTOCOL.SSL];
  return accepted.find((protocol) => requested & protocol) ?? null;
}

/** Checks clients against one account, by NLA or by the password in their Client Info, and slows those that fail. */
export class Doorkeeper {
  readonly #certificate: X509Certificate;
  readonly #throttle = new LogonThrottle();

  constructor(
    readonly account: Account,
    certificatePem: string,
  ) {
    this.#certificate = new X509Certificate(certificatePem);
  }

  /** `beforeAccepting` runs once the client has proved itself. If it is refused a logon, so is the client, and for the same reason. */
  async checkNla(socket: Socket, selectedProtocol: number, beforeAccepting?: () => Promise<void>): Promise<void> {
    const server = new CredsspServer([this.account], this.#certificate);
    try {
      while (server.state !== "done") {
        const message = await readMessage(socket, tsRequestSize);
        const { reply, state } = await this.#attempt(socket, () => ({
          reply: server.receive(message),
          state: server.state,
        }));
        if (state === "proved") {
          this.#throttle.succeeded(plainAddress(socket.remoteAddress));
          await beforeAccepting?.();
        }
        if (reply) socket.write(reply);
      }
    } catch (error) {
      if (error instanceof AuthError || error instanceof LogonRefused)
        socket.write(server.refusal(error.status || LOGON_STATUS.LOGON_FAILURE));
      throw error instanceof AuthError ? new ClientRefused(server.claimed, error.message) : error;
    }
    if (selectedProtocol === PROTOCOL.HYBRID_EX) socket.write(AUTHORIZED);
  }

  async checkPassword(socket: Socket, given: Account): Promise<void> {
    if (given.password === "") throw new ClientRefused(given, "it sent no password, and did not use NLA");
    await this.#attempt(socket, () => {
      // rdesktop sends DOMAIN\name as it was typed.
      const name = given.user.includes("\\") ? parseAccountName(given.user) : given;
      const right = sameSecret(digest(given.password), digest(this.account.password)) && isSameUser(name, this.account);
      if (!right) throw new ClientRefused(given, "the user name or password is wrong");
    });
    this.#throttle.succeeded(plainAddress(socket.remoteAddress));
  }

  #attempt<T>(socket: Socket, guess: () => T): Promise<T> {
    return this.#throttle.attempt(plainAddress(socket.remoteAddress), guess, () => socket.destroyed);
  }
}
