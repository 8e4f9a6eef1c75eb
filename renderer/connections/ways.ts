// The words for each way of connecting and of logging on.
import type { Logon, Mode, SavedHost } from "../../shared/bridge/hosts";

export const WAYS: Record<Mode, { name: string; hint: string }> = {
  relay: { name: "Serve the cards", hint: "Your RDP client connects through Cardbridge, which serves the cards." },
  observe: { name: "Observe", hint: "The client's own redirection passes unchanged, and its calls are shown." },
  lend: { name: "Lend with no desktop", hint: "Cardbridge logs on by itself, and connects again if the link drops." },
  direct: { name: "Direct", hint: "FreeRDP or Remmina alone, for Kerberos, a gateway or card logon." },
};

export function logonName(logon: Logon, mode: Mode): string {
  if (logon === "none") return mode === "lend" ? "No account" : "In the RDP client";
  return { password: "Password (NLA)", kerberos: "Kerberos only", smartcard: "Smart card" }[logon];
}

export function logonHint({ logon, mode, client }: Pick<SavedHost, "logon" | "mode" | "client">): string {
  if (logon === "password") return "Asked for when you connect.";
  if (logon === "kerberos") return "With a password. Needs FreeRDP 3.";
  if (logon === "smartcard") return "Over NLA it needs FreeRDP 3.";
  if (mode === "lend") return "For a host that asks for none.";
  return client === "remmina" ? "Remmina asks for what it needs." : "For a host that does not demand NLA.";
}

export const usesRelay = (mode: Mode) => mode === "relay" || mode === "observe";
