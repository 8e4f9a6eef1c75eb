import { create } from "zustand";
import type { Result, Secret } from "../../shared/bridge/commands";
import type { HostState } from "../../shared/bridge/hosts";
import { act, ask, showFailure, useBridge } from "../bridge/engine";
import { showHost } from "./connections-store";
import { usesRelay } from "./ways";

export interface LogonRequest {
  address: string;
  user: string;
  /** A card's PIN is asked for, and not a password. */
  pin?: boolean;
  /** No desktop will be shown, so the user must be warned of what happens to an open one. */
  takesOver: boolean;
  /** The saved password may be wrong, so the user gets the chance to forget it. */
  inDoubt?: boolean;
  /** With no `secret`, the saved password is used. */
  logOn(user: string, secret?: Secret): Promise<unknown>;
}

export type OpenLogon = LogonRequest & Result<"passwords.prepare">;

/** What the logon dialog is open for. */
export const useLogon = create<OpenLogon | null>(() => null);

export const closeLogon = () => useLogon.setState(null, true);

/** Opens the dialog, unless the password is saved and there is nothing to warn of. */
export async function beginLogon(request: LogonRequest): Promise<void> {
  useBridge.setState({ failure: null });
  const found = await ask("passwords.prepare", { address: request.address, user: request.user });
  const saved = found.saved && !request.pin;
  if (saved && !request.takesOver && !request.inDoubt) await request.logOn(request.user);
  else useLogon.setState({ ...request, ...found, saved }, true);
}

export function connectHost(host: HostState): void {
  const { id, name, address, client, localPort, mode, gateway } = host;
  // The address to paste is shown there.
  if (client === "manual" && usesRelay(mode)) showHost(id);
  const logon = host.logon === "none" && host.wanted === "account" ? "password" : host.logon;
  if (logon === "none") {
    act("hosts.connect", { id });
    return;
  }
  async function logOn(user: string, secret?: Secret): Promise<void> {
    if (user !== host.user || logon !== host.logon) {
      await ask("hosts.save", { id, name, address, client, localPort, mode, gateway, user, logon });
    }
    await ask("hosts.connect", { id, secret });
  }
  const request = { address, user: host.user, pin: logon === "smartcard", takesOver: mode === "lend", logOn };
  beginLogon({ ...request, inDoubt: host.wanted === "password-again" }).catch(showFailure);
}
