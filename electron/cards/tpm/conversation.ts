// TPM 2.0 Library, part 3.
import { setTimeout as pause } from "node:timers/promises";
import { concatBytes, NO_BYTES } from "../../../shared/bytes";
import { openLink, type TpmLink } from "./link";
import { sized, TpmReader, u16, u32 } from "./structures";

const COMMANDS = {
  CreatePrimary: 0x131,
  Startup: 0x144,
  Certify: 0x148,
  Create: 0x153,
  ECDH_ZGen: 0x154,
  Import: 0x156,
  Load: 0x157,
  RSA_Decrypt: 0x159,
  Sign: 0x15d,
  FlushContext: 0x165,
  ReadPublic: 0x173,
  GetCapability: 0x17a,
} as const;
type CommandName = keyof typeof COMMANDS;

const Tag = { NO_SESSIONS: 0x8001, SESSIONS: 0x8002 } as const;
const PASSWORD_SESSION = 0x40000009;
const CAPABILITY_HANDLES = 1;
const FIRST_TRANSIENT = 0x80000000;

/** TPM_RC */
export const Rc = {
  VALUE: 0x084,
  KEY_SIZE: 0x087,
  CURVE: 0x0a6,
  INITIALIZE: 0x100,
  OBJECT_MEMORY: 0x902,
  YIELDED: 0x908,
  TESTING: 0x90a,
  RETRY: 0x922,
} as const;
const TRY_AGAIN: number[] = [Rc.YIELDED, Rc.TESTING, Rc.RETRY];
const MAX_TRIES = 50;

export class TpmError extends Error {
  override name = "TpmError";
  /** Less the number of the handle, session or parameter. */
  readonly rc: number;

  constructor(command: CommandName, code: number) {
    super(`TPM2_${command} failed with 0x${code.toString(16).toUpperCase()}`);
    this.rc = code & 0x80 ? code & 0xbf : code;
  }
}

export interface TpmObject {
  handle: number;
  /** Left out where the command does not authorise this handle. */
  password?: Uint8Array;
}

function encode(name: CommandName, objects: TpmObject[], parameters: Uint8Array[]): Uint8Array {
  const sessions = concatBytes(
    ...objects.flatMap(({ password }) =>
      password ? [u32(PASSWORD_SESSION), sized(), Uint8Array.of(0), sized(password)] : [],
    ),
  );
  const authorisation = sessions.length > 0 ? concatBytes(u32(sessions.length), sessions) : NO_BYTES;
  const body = concatBytes(...objects.map(({ handle }) => u32(handle)), authorisation, ...parameters);
  const tag = sessions.length > 0 ? Tag.SESSIONS : Tag.NO_SESSIONS;
  return concatBytes(u16(tag), u32(10 + body.length), u32(COMMANDS[name]), body);
}

/** The commands of one operation, whose objects are flushed when it ends. */
export class Conversation {
  readonly #loaded: number[] = [];

  private constructor(private readonly link: TpmLink) {}

  static async hold<T>(address: string, work: (tpm: Conversation) => Promise<T>): Promise<T> {
    const conversation = new Conversation(await openLink(address));
    try {
      return await work(conversation);
    } finally {
      await conversation.#flush(conversation.#loaded).catch(() => {});
      await conversation.link.close();
    }
  }

  /** Returns the response's parameters. */
  async run(name: CommandName, objects: TpmObject[], ...parameters: Uint8Array[]): Promise<TpmReader> {
    const response = await this.#send(name, objects, parameters);
    return objects.some(({ password }) => password) ? response.skip(4) : response;
  }

  /** For a command that makes a transient object. */
  async load(
    name: "CreatePrimary" | "Load",
    parent: Required<TpmObject>,
    ...parameters: Uint8Array[]
  ): Promise<{ handle: number; response: TpmReader }> {
    const response = await this.#send(name, [parent], parameters);
    const handle = response.u32be();
    this.#loaded.push(handle);
    return { handle, response: response.skip(4) };
  }

  async #send(name: CommandName, objects: TpmObject[], parameters: Uint8Array[]): Promise<TpmReader> {
    const command = encode(name, objects, parameters);
    for (let tries = 1; ; tries++) {
      const response = new TpmReader(await this.link.exchange(command));
      const tag = response.u16be();
      if (tag !== Tag.NO_SESSIONS && tag !== Tag.SESSIONS) throw response.error("is not that of a TPM 2.0");
      const code = response.skip(4).u32be();
      if (code === 0) return response;
      if (tries === MAX_TRIES || !(await this.#mend(name, code))) throw new TpmError(name, code);
    }
  }

  /** Returns whether the command is worth another try. */
  async #mend(name: CommandName, code: number): Promise<boolean> {
    if (TRY_AGAIN.includes(code)) return pause(20, true);
    if (this.link.managed || name === "Startup") return false;
    if (code === Rc.INITIALIZE) return this.run("Startup", [], u16(0)).then(() => true);
    if (code !== Rc.OBJECT_MEMORY) return false;
    // The link is ours alone, so any other object was left by a program that has let go of the TPM, or was killed.
    const list = await this.run("GetCapability", [], u32(CAPABILITY_HANDLES), u32(FIRST_TRANSIENT), u32(64));
    const handles = list.list(list.skip(5).u32be(), 4, () => list.u32be());
    const strays = handles.filter((handle) => !this.#loaded.includes(handle));
    await this.#flush(strays);
    return strays.length > 0;
  }

  async #flush(handles: number[]): Promise<void> {
    for (const handle of handles) await this.run("FlushContext", [], u32(handle));
  }
}
