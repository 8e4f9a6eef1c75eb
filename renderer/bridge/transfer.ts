import { UPLOAD_PIECE_BYTES } from "../../shared/bridge/transfer-commands";
import { ask } from "./engine";

export interface TransferOptions {
  signal?: AbortSignal;
  /** How many bytes have crossed. */
  progress?(bytes: number): void;
}

const CHARACTERS_AT_ONCE = 8192;

function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHARACTERS_AT_ONCE) {
    text += String.fromCharCode(...bytes.subarray(at, at + CHARACTERS_AT_ONCE));
  }
  return btoa(text);
}

/** Resolves to null when `signal` ends the transfer. */
async function cancellable<T>(id: number, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T | null> {
  // With the link down, the engine has dropped the transfer already.
  const cancel = () => void ask("transfer.cancel", { id }).catch(() => {});
  signal?.addEventListener("abort", cancel);
  try {
    return signal?.aborted ? null : await work();
  } catch (error) {
    if (signal?.aborted) return null;
    throw error;
  } finally {
    signal?.removeEventListener("abort", cancel);
    cancel();
  }
}

/** Streams `file` to the command that `read` sends with the id. Resolves to its result, or to null if cancelled. */
export async function upload<T>(
  file: Blob,
  read: (id: number) => Promise<T>,
  { signal, progress }: TransferOptions = {},
): Promise<T | null> {
  const id = await ask("transfer.begin", {});
  async function pour(): Promise<void> {
    for (let at = 0; at < file.size; at += UPLOAD_PIECE_BYTES) {
      const bytes = new Uint8Array(await file.slice(at, at + UPLOAD_PIECE_BYTES).arrayBuffer());
      if (!(await ask("transfer.put", { id, piece: toBase64(bytes) }))) return;
      progress?.(at + bytes.length);
    }
    await ask("transfer.put", { id, piece: null });
  }
  return cancellable(id, signal, () => {
    const result = read(id);
    // The command may end before the file does, and the file may turn out to be unreadable.
    return Promise.race([result, pour().then(() => result)]);
  });
}

/** Fetches what a command has offered. Resolves to null if cancelled. */
export function download(id: number, { signal, progress }: TransferOptions = {}): Promise<Blob | null> {
  return cancellable(id, signal, async () => {
    const pieces: Blob[] = [];
    let size = 0;
    for (let piece = await ask("transfer.get", { id }); piece !== null; piece = await ask("transfer.get", { id })) {
      const text = atob(piece);
      const bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      pieces.push(new Blob([bytes]));
      size += bytes.length;
      progress?.(size);
    }
    return new Blob(pieces);
  });
}
