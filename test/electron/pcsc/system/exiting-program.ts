// Usage: WORKER_FILE READER (blocked | free). Once told to go on, it closes the manager and exits with 7.
import { once } from "node:events";
import { ResourceManager } from "../../../../electron/pcsc/resource-manager";
import { exitNow } from "../../../../electron/pcsc/system/exit";
import { busyThread } from "../../../../electron/pcsc/system/native-thread";
import { SystemReaders } from "../../../../electron/pcsc/system/system-readers";

async function main([workerFile, reader, mode]: string[]) {
  const manager = new ResourceManager();
  const readers = new SystemReaders({ workerFile });
  manager.addSource(readers);
  await readers.scanned;
  const session = manager.openSession({ label: "exit" });
  const { handle } = await session.connect(await session.establishContext(0), reader, 2, 3);
  console.log("connected");
  await once(process.stdin, "data");
  const begun = session.beginTransaction(handle).catch(() => {});
  if (mode === "free") await begun;
  await manager.close();
  process.on("exit", () => console.log(busyThread() ? "blocked" : "free"));
  exitNow(7);
}

void main(process.argv.slice(2));
