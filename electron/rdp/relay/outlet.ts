import type { Socket } from "node:net";

/** Writes to a socket. The frames of one read leave as one write, and those that lay side by side need no copy. */
export class Outlet {
  #gathering = false;
  #run: Uint8Array | null = null;

  constructor(readonly socket: Socket) {}

  write(bytes: Uint8Array): void {
    const run = this.#run;
    if (run?.buffer === bytes.buffer && run.byteOffset + run.length === bytes.byteOffset) {
      this.#run = new Uint8Array(run.buffer, run.byteOffset, run.length + bytes.length);
      return;
    }
    if (run) {
      if (!this.socket.writableCorked) this.socket.cork();
      this.#send(run);
    }
    if (this.#gathering) this.#run = bytes;
    else this.#send(bytes);
  }

  /** What `work` writes leaves when it ends. */
  gather(work: () => void): void {
    this.#gathering = true;
    try {
      work();
    } finally {
      this.flush();
    }
  }

  /** Before the socket is ended. */
  flush(): void {
    const run = this.#run;
    this.#gathering = false;
    this.#run = null;
    if (run) this.#send(run);
    if (this.socket.writableCorked) this.socket.uncork();
  }

  #send(bytes: Uint8Array): void {
    if (this.socket.writable) this.socket.write(bytes);
  }
}
