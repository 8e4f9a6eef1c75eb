import { once } from "node:events";
import { createConnection, createServer } from "node:net";
import { onTestFinished } from "vitest";
import { parseAddress } from "../../electron/net/address";

/** X.224 in a TPKT, and after that TLS records. */
function rdpMessageSize(bytes) {
  if (bytes.length < 5) return Number.POSITIVE_INFINITY;
  return bytes[0] === 3 ? bytes.readUInt16BE(2) : 5 + bytes.readUInt16BE(3);
}

/**
 * A link that can be cut or stalled. With `path` it stands before a pcscd socket, whose two ends take turns, so that
 * each read is a message.
 */
export async function faultyLink(target, path = undefined) {
  const sizeOf = path ? (bytes) => bytes.length : rdpMessageSize;
  const sockets = new Map();
  let plan = null;

  function cut(message, to) {
    const { turn, done } = plan;
    plan = null;
    // In turn: with half of the message, with none of it, and with a reset.
    if (turn === 0) to?.write(message.subarray(0, message.length >> 1));
    for (const socket of sockets.keys()) {
      if (turn === 2 && !path && !socket.connecting) socket.resetAndDestroy();
      else socket.destroySoon();
    }
    done();
  }

  function carry(sender, from, to) {
    let unread = Buffer.alloc(0);
    sockets.set(from, sender);
    from.on("error", () => {}).on("close", () => sockets.delete(from) && to.destroySoon());
    to.on("drain", () => link.stalled !== sender && from.resume());
    from.on("data", (bytes) => {
      if (!to.writable) return;
      unread = Buffer.concat([unread, bytes]);
      link.carried[sender] += bytes.length;
      while (unread.length > 0 && sizeOf(unread) <= unread.length) {
        const message = unread.subarray(0, sizeOf(unread));
        unread = unread.subarray(message.length);
        if (plan && plan.left-- === 0) return cut(message, to);
        if (!to.write(message)) from.pause();
      }
    });
  }

  const server = createServer({ noDelay: true }, (near) => {
    const far = createConnection(path ? { path: target } : { ...parseAddress(target), noDelay: true });
    carry("client", near, far);
    carry("host", far, near);
  });
  await once(path ? server.listen(path) : server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets.keys()) socket.destroy();
  });

  const link = {
    address: path ?? `127.0.0.1:${server.address().port}`,
    carried: { client: 0, host: 0 },
    stalled: null,
    /** Lets `count` messages pass, of both directions together, and cuts the next. */
    cutAfter(count, done = () => {}) {
      plan = { left: count, turn: count % 3, done };
    },
    cutNow: () => cut(),
    spare() {
      plan = null;
    },
    /** Takes nothing more from "client" or "host", as if the other end had stopped reading. Null ends that. */
    stall(sender) {
      link.stalled = sender;
      for (const [socket, its] of sockets) its === sender ? socket.pause() : socket.resume();
    },
  };
  return link;
}
