// Stands in for node:net. A damaged message may name any port, so nothing that a case dials may be real.
import { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import { Duplex } from "node:stream";
import { setImmediate } from "node:timers/promises";

const net = createRequire(process.execPath)("node:net");
const FIRST_PORT = 50_000;
const QUIET_TURNS = 4;

class End extends Duplex {
  peer: End | null = null;
  localAddress = "127.0.0.1";
  remoteAddress = "127.0.0.1";
  localPort = 0;

  constructor(private readonly network: MemoryNetwork) {
    super({ allowHalfOpen: false });
    network.ends.push(this);
  }

  setNoDelay = () => this;
  setKeepAlive = () => this;
  setTimeout = () => this;
  unref = () => this;

  _read() {}

  _write(bytes, _encoding, done) {
    this.network.writes++;
    const arriving = Buffer.from(this.network.carry(bytes));
    process.nextTick(() => this.peer?.readable && !this.#ended && this.peer.push(arriving));
    done();
  }

  _final(done) {
    this.#hangUp();
    done();
  }

  _destroy(error, done) {
    this.#hangUp();
    done(error);
  }

  #ended = false;

  #hangUp() {
    process.nextTick(() => {
      if (!this.#ended) this.peer?.push(null);
      this.#ended = true;
    });
  }
}

/** The thread's network from now on. `carry` is given each write, and returns what arrives. */
export class MemoryNetwork {
  readonly ends: End[] = [];
  writes = 0;
  readonly #listeners = new Map<number, (end: End) => void>();

  constructor(readonly carry = (bytes: Uint8Array) => bytes) {
    net.connect = net.createConnection = (address, connected) => this.#dial(address.port, connected);
    net.createServer = (accept) => this.#server(accept);
  }

  /** Returns the port. */
  serve(accept: (end: Duplex) => void): number {
    const port = FIRST_PORT + this.#listeners.size;
    this.#listeners.set(port, accept);
    return port;
  }

  /** Awaits `work`. Whenever both sides wait for bytes that will not come, it cuts the links as a time-out would. */
  async until<T>(work: Promise<T>): Promise<T> {
    let done = false;
    const cutAll = () => {
      for (const end of this.ends.splice(0)) end.destroy();
    };
    work.catch(() => {}).then(() => (done = true));
    for (let quiet = 0, writes = -1; !done; writes = this.writes, await setImmediate()) {
      quiet = writes === this.writes ? quiet + 1 : 0;
      if (quiet >= QUIET_TURNS) cutAll();
    }
    cutAll();
    return work;
  }

  #server(accept) {
    let port = 0;
    const server = Object.assign(new EventEmitter(), {
      listen: () => {
        port = this.serve(accept);
        process.nextTick(() => server.emit("listening"));
        return server;
      },
      address: () => ({ address: "127.0.0.1", port }),
      close: () => this.#listeners.set(port, null),
    });
    return server;
  }

  #dial(port: number, connected = () => {}): End {
    const near = new End(this).once("connect", connected);
    process.nextTick(() => {
      const accept = this.#listeners.get(port);
      if (!accept) return near.destroy(Object.assign(new Error("connect ECONNREFUSED"), { code: "ECONNREFUSED" }));
      near.peer = Object.assign(new End(this), { peer: near, localPort: port });
      accept(near.peer);
      near.emit("connect");
    });
    return near;
  }
}
