// The Client Info PDU, [MS-RDPBCGR] 2.2.1.11. Without NLA it is what carries the password.
import { decodeTerminated, encodeTerminated, WireReader, WireWriter } from "../../../shared/wire";
import type { Account } from "../../auth/account";

const SEC_INFO_PKT = 0x0040;
const INFO = {
  MOUSE: 0x1,
  DISABLE_CTRL_ALT_DEL: 0x2,
  AUTOLOGON: 0x8,
  UNICODE: 0x10,
  LOGON_NOTIFY: 0x40,
  LOGON_ERRORS: 0x10000,
  NO_AUDIO: 0x80000,
};
const AF_INET = 2;
const TIME_ZONE_SIZE = 172;
/** No wallpaper, window dragging, menu animation or theme. */
const LEAST_GRAPHICS = 0xf;

/** It asks for no compression, so nothing that the host sends needs unpacking. */
export function encodeClientInfo({ domain, user, password }: Account): Uint8Array {
  const always =
    INFO.MOUSE | INFO.DISABLE_CTRL_ALT_DEL | INFO.UNICODE | INFO.LOGON_NOTIFY | INFO.LOGON_ERRORS | INFO.NO_AUDIO;
  const wire = new WireWriter()
    .u32(SEC_INFO_PKT)
    .u32(0)
    .u32(always | (password ? INFO.AUTOLOGON : 0));
  // The last two are the shell and its folder.
  const texts = [domain, user, password, "", ""];
  for (const text of texts) wire.u16(2 * text.length);
  for (const text of texts) wire.bytes(encodeTerminated(text, 2));
  const noText = new WireWriter().u16(2).u16(0).finish();
  return wire.u16(AF_INET).bytes(noText).bytes(noText).zeros(TIME_ZONE_SIZE).u32(0).u32(LEAST_GRAPHICS).u16(0).finish();
}

export function decodeClientInfo(data: Uint8Array): Account {
  const wire = new WireReader(data, "the Client Info PDU");
  if (!(wire.u16() & SEC_INFO_PKT)) throw wire.error("was due, and something else came");
  const width = wire.skip(6).u32() & INFO.UNICODE ? 2 : 1;
  const [domain, user, password] = [wire.u16(), wire.u16(), wire.u16()];
  wire.skip(4);
  const text = (size: number) => decodeTerminated(wire.bytes(size + width), width);
  return { domain: text(domain), user: text(user), password: text(password) };
}
