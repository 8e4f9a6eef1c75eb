import { COMMANDS, type Input } from "../../../shared/bridge/commands";
import { type ClientId, DIRECT_CLIENTS } from "../../../shared/bridge/hosts";
import type { ImportedHost } from "../../../shared/bridge/hosts-commands";
import { UserError } from "../../../shared/errors";
import { MAX_RDP_FILE_BYTES, parseRdpSettings, type RdpSettings } from "../../../shared/rdp-settings";
import { decodeText } from "../../../shared/text-encoding";
import { installedClients } from "./clients";
import type { Hosts } from "./hosts";

type Way = Pick<Input<"hosts.save">, "mode" | "client" | "logon" | "gateway">;

const MAX_NAME_LENGTH = 100;
const MAX_LINES_NAMED = 5;

async function readText(content: AsyncIterable<Uint8Array>): Promise<string> {
  const pieces: Uint8Array[] = [];
  let size = 0;
  for await (const piece of content) {
    size += piece.length;
    if (size > MAX_RDP_FILE_BYTES) {
      throw new UserError(`It is larger than ${MAX_RDP_FILE_BYTES / 1024} KB, as no .rdp file is. Choose another.`);
    }
    pieces.push(piece);
  }
  return decodeText(Buffer.concat(pieces));
}

function nameOf(fileName: string): string {
  const name = fileName.replace(/\.rdp$/i, "").replace(/[\p{Cc}\p{Zl}\p{Zp}]+/gu, " ");
  // mstsc keeps its last connection in Default.rdp.
  return /^default$/i.test(name) ? "" : name.slice(0, MAX_NAME_LENGTH);
}

/** Only a direct connection passes a gateway. */
export function wayFor(
  { gateway, user }: Pick<RdpSettings, "gateway" | "user">,
  clients: ClientId[],
  platform: NodeJS.Platform,
): { way: Way; note?: string } {
  const client = clients.find((id) => id !== "remmina") ?? "manual";
  const way: Way = { mode: "relay", client, logon: "none", gateway: "" };
  if (!gateway) return { way };
  const leftOut = (cause: string) => ({ way, note: `The gateway ${gateway} is left out, since ${cause}` });
  if (platform !== "linux") return leftOut("Cardbridge passes one only on Linux. Reach the host over a VPN.");
  const direct = clients.find((id) => DIRECT_CLIENTS.includes(id) && (user || id === "remmina"));
  if (!direct && !user) return leftOut("the file names no user. Edit the host, choose Direct, and give both.");
  return {
    way: { mode: "direct", client: direct ?? "xfreerdp3", logon: direct === "remmina" ? "none" : "password", gateway },
    note: `It has a gateway, so it connects directly${direct ? "" : ", for which FreeRDP must be installed"}.`,
  };
}

function notesOn({ smartCards, hasPassword, unreadable }: RdpSettings): string[] {
  const lines = unreadable.slice(0, MAX_LINES_NAMED).join(", ") + (unreadable.length > MAX_LINES_NAMED ? "…" : "");
  return [
    !smartCards &&
      "The file turns smart cards off (`redirectsmartcards:i:0`), so a client that opens it lends none. Through Cardbridge they are on.",
    hasPassword && "The file's saved password is not imported.",
    unreadable.length === 1 && `Line ${lines} is not a setting, and was skipped.`,
    unreadable.length > 1 && `Lines ${lines} are not settings, and were skipped.`,
  ].filter((note) => note !== false);
}

export async function importRdpFile(
  hosts: Hosts,
  fileName: string,
  content: AsyncIterable<Uint8Array>,
): Promise<ImportedHost> {
  const settings = parseRdpSettings(await readText(content));
  const { address, user, ignored } = settings;
  const { way, note } = wayFor(settings, installedClients(), process.platform);
  // The same rules as for a host that is typed in.
  const fields = { id: null, name: nameOf(fileName), address, user, localPort: null, ...way };
  const draft = COMMANDS["hosts.save"].safeParse(fields);
  if (!draft.success) throw new UserError(draft.error.issues[0]?.message);
  return {
    ...(await hosts.addUnlessSaved(draft.data)),
    notes: [...(note ? [note] : []), ...notesOn(settings)],
    ignored,
  };
}
