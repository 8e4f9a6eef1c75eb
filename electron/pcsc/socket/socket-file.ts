import { once } from "node:events";
import { lstatSync, statSync, unlinkSync } from "node:fs";
import { connect, type Server } from "node:net";
import { dirname } from "node:path";
import { errnoOf, UserError } from "../../../shared/errors";
import { fileProblem } from "../../storage/file-problem";

/** sun_path has 108 bytes on Linux and 104 on the BSDs, and a longer path is cut short without a word. */
const MAX_PATH_BYTES = 103;

/** Removes a socket that a process has left behind, and nothing else. */
async function clearWay(path: string): Promise<void> {
  const existing = lstatSync(path, { throwIfNoEntry: false });
  if (!existing) return;
  if (!existing.isSocket()) throw new UserError(`${path} exists and is not a socket. Choose another path.`);
  const probe = connect(path);
  try {
    await once(probe, "connect");
  } catch (error) {
    if (errnoOf(error) !== "ECONNREFUSED") throw error;
    return unlinkSync(path);
  } finally {
    probe.destroy();
  }
  throw new UserError(`Another program is serving ${path}. Stop it, or choose another path.`);
}

/** Listens on a socket that only its owner can open, from the moment it exists. */
export async function listenPrivately(server: Server, path: string): Promise<void> {
  if (process.platform === "win32") {
    throw new UserError(
      "Programs on Windows do not use pcscd's socket, so there is none to offer. Use the relay instead.",
    );
  }
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) {
    throw new UserError(`${path} is too long for a socket. Choose a path of at most ${MAX_PATH_BYTES} bytes.`);
  }
  try {
    // libuv reports a missing folder as a lack of permission.
    statSync(dirname(path));
    await clearWay(path);
    const umask = process.umask(0o177);
    try {
      server.listen({ path, exclusive: true });
    } finally {
      process.umask(umask);
    }
    await once(server, "listening");
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(
      `Cannot make the socket ${path}: ${fileProblem(error)}. Choose a path in a folder that you can write to.`,
    );
  }
}
