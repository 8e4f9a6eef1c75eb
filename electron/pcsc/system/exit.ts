import { createRequire } from "node:module";
import { resolve } from "node:path";
import { busyThread } from "./native-thread";

/** process.exit() waits for every worker thread, and one that is blocked in a native call never comes. */
export function exitNow(code: number): never {
  const blocked = busyThread();
  if (blocked) {
    // Loaded only now, and from where the worker found it, so that a command that needs no reader needs no koffi.
    const koffi: typeof import("koffi") = createRequire(resolve(blocked.workerFile))("koffi");
    process.exitCode = code;
    process.emit("exit", code);
    if (process.platform === "win32") {
      const kernel = koffi.load("kernel32.dll");
      const self = kernel.func("void * __stdcall GetCurrentProcess()")();
      kernel.func("int __stdcall TerminateProcess(void *, unsigned int)")(self, code);
    } else koffi.load(null).func("void _exit(int)")(code);
  }
  process.exit(code);
}
