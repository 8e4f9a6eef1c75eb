// The Client Info PDU, [MS-RDPBCGR] 2.2.1.11. Without NLA it is what carries the password.
import { decodeTerminated, encodeTerminated, WireReader, WireWriter } from "../../../shared/wire";
import type { Account } from "../../auth/account";

const SEC_INFO_PKT = 0x0040;
const INFO = {
  MOUSE: 0x1,
  DISABLE_CTRL_ALT_DEL: 0x2,
  AUTOLOGON: 0x8,
  UNICODE: 0x10,
  MAXIMIZE_SHELL: 0x20,
  LOGON_NOTIFY: 0x40,
  LOGON_ERRORS: 0x10000,
  NO_AUDIO: 0x80000,
};
const MAX_SIZE = 8192;
const AF_INET = 2;
const TIME_ZONE_SIZE = 172;
/** No wallpaper, window dragging, menu animation or theme. */
const LEAST_GRAPHICS = 0xf;

/** Hosts refuse a client that lacks any of the first four, as they take it for a sign of bad decryption. */
const OUR_FLAGS =
  INFO.MOUSE |
  INFO.DISABLE_CTRL_ALT_DEL |
  INFO.UNICODE |
  INFO.MAXIMIZE_SHELL |
  INFO.LOGON_NOTIFY |
  INFO.LOGON_ERRORS |
  INFO.NO_AUDIO;

export interface ClientInfo {
  account: Account;
  codePage: number;
  flags: number;
  shell: string;
  folder: string;
  /** The Extended Info Packet, as it came. */
  extra: Uint8Array;
}

/** It asks for no compression, so nothing that the host sends needs unpacking. */
export function ownClientInfo(account: Account): ClientInfo {
  const noText = new WireWriter().u16(2).u16(0).finish();
  const extra = new WireWriter()
    .u16(AF_INET)
    .bytes(noText)
    .bytes(noText)
    .zeros(TIME_ZONE_SIZE)
    .u32(0)
    .u32(LEAST_GRAPHICS)
    .u16(0);
  return { account, codePage: 0, flags: OUR_FLAGS, shell: "", folder: "", extra: extra.finish() };
}

/** Always in Unicode. With a password, it asks to be logged on at once. */
export function encodeClientInfo({ account, codePage, flags, shell, folder, extra }: ClientInfo): Uint8Array {
  const wire = new WireWriter()
    .u32(SEC_INFO_PKT)
    .u32(codePage)
    .u32(flags | INFO.UNICODE | (account.password ? INFO.AUTOLOGON : 0));
  const texts = [account.domain, account.user, account.password, shell, folder];
  for (const text of texts) wire.u16(2 * text.length);
  for (const text of texts) wire.bytes(encodeTerminated(text, 2));
  return wire.bytes(extra).finish();
}

export function decodeClientInfo(data: Uint8Array): ClientInfo {
  const wire = new WireReader(data, "the Client Info PDU");
  if (data.length > MAX_SIZE) throw wire.error(`is longer than ${MAX_SIZE} bytes`);
  if (!(wire.u16() & SEC_INFO_PKT)) throw wire.error("was due, and something else came");
  const [codePage, flags] = [wire.skip(2).u32(), wire.u32()];
  const width = flags & INFO.UNICODE ? 2 : 1;
  const sizes = wire.list(5, 2, () => wire.u16());
  const [domain = "", user = "", password = "", shell = "", folder = ""] = sizes.map((size) =>
    decodeTerminated(wire.bytes(size + width), width),
  );
  return { account: { domain, user, password }, codePage, flags, shell, folder, extra: wire.rest() };
}
