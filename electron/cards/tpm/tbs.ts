// Windows' TPM Base Services, from tbs.h.
import { createRequire } from "node:module";
import { promisify } from "node:util";
import type Koffi from "koffi";
import { hex32 } from "../../../shared/bytes";
import type { TpmLink } from "./link";

/** TBS_CONTEXT_PARAMS2: TBS_CONTEXT_VERSION_TWO, and includeTpm20. */
const CONTEXT_PARAMETERS = Uint32Array.of(2, 4);
const LOCALITY_ZERO = 0;
const PRIORITY_NORMAL = 200;

type Call = (...parameters: unknown[]) => Promise<void>;

function load(): Record<"create" | "submit" | "close", Call> {
  const koffi: typeof Koffi = createRequire(__filename)("koffi");
  const library = koffi.load("tbs.dll");
  // Each call runs on one of libuv's threads: making a key blocks for seconds.
  const declare = (name: string, parameters: string): Call => {
    const call = promisify(library.func(`uint32_t __stdcall ${name}(${parameters})`).async);
    return async (...values) => {
      const result = Number(await call(...values));
      if (result !== 0) throw new Error(`${name} failed with ${hex32(result)}`);
    };
  };
  return {
    create: declare("Tbsi_Context_Create", "const uint32_t *, _Out_ uintptr_t *"),
    submit: declare(
      "Tbsip_Submit_Command",
      "uintptr_t, uint32_t, uint32_t, const uint8_t *, uint32_t, _Out_ uint8_t *, _Inout_ uint32_t *",
    ),
    close: declare("Tbsip_Context_Close", "uintptr_t"),
  };
}

let loaded: ReturnType<typeof load> | undefined;

export async function openTbs(): Promise<TpmLink> {
  if (process.platform !== "win32") throw new Error("only Windows has TBS");
  loaded ??= load();
  const tbs = loaded;
  const context = [0];
  await tbs.create(CONTEXT_PARAMETERS, context);
  return {
    managed: true,
    async exchange(command) {
      const response = Buffer.alloc(4096);
      const length = [response.length];
      await tbs.submit(context[0], LOCALITY_ZERO, PRIORITY_NORMAL, command, command.length, response, length);
      return response.subarray(0, length[0]);
    },
    close: () => tbs.close(context[0]),
  };
}
