import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { type WebSocket, WebSocketServer } from "ws";
import { MAX_REQUEST_BYTES } from "../../../shared/bridge/messages";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import type { Session } from "../bridge/session";
import { readPageFile } from "./page";

const MAX_SOCKETS = 128;
const MAX_CONSOLES = 16;
const MAX_UNSENT_BYTES = 16 * 1024 * 1024;
const REQUEST_TIMEOUT_MS = 10_000;

export interface WebServerOptions {
  /** 0 takes any free one. */
  port: number;
  /** The folder of the built renderer. */
  pages: string;
  attach(send: (message: string) => void): Session;
}

export interface WebServer {
  /** With the token in it. */
  url: string;
  close(): Promise<void>;
}

function pathAndToken(request: IncomingMessage): { path: string; token: Buffer } {
  const [path = "", query] = (request.url ?? "").split("?", 2);
  return { path, token: Buffer.from(new URLSearchParams(query).get("token") ?? "") };
}

/** Why the request is refused, if it is. */
function refusal(request: IncomingMessage, token: Buffer, upgrade: boolean): string | null {
  const { host, origin } = request.headers;
  // Any other name could be a web site's own, pointed at loopback. The port may differ, as through an SSH tunnel.
  if (!/^(127\.0\.0\.1|localhost)(:\d{1,5})?$/.test(host ?? "")) {
    return "The console answers only to 127.0.0.1 and localhost. Open the address that Cardbridge printed.";
  }
  if ((upgrade || origin !== undefined) && origin !== `http://${host}`) {
    return "The request came from another site. Open the address that Cardbridge printed.";
  }
  const given = pathAndToken(request);
  // The script, styles and icon are the same for everybody and hold no data.
  if (!upgrade && /\.(js|css|svg)$/.test(given.path)) return null;
  if (given.token.length === token.length && timingSafeEqual(given.token, token)) return null;
  return "The token in this address is missing or out of date. Open the address that Cardbridge printed.";
}

function refuse(response: ServerResponse, status: number, reason: string): void {
  response.writeHead(status, { "Content-Type": "text/plain; charset=utf-8" }).end(`${reason}\n`);
}

function bridge(socket: WebSocket, attach: WebServerOptions["attach"]): void {
  const session = attach((message) => {
    // A console that has stopped reading is cut off; it gets the whole state when it comes back.
    if (socket.bufferedAmount > MAX_UNSENT_BYTES) socket.terminate();
    else socket.send(message);
  });
  socket.on("message", (data, binary) => {
    if (binary || !session.receive(data.toString())) socket.close(1008, "That is not a request.");
  });
  // ws closes the socket itself, with the code that says why.
  socket.on("error", () => session.close());
  socket.on("close", () => session.close());
}

export async function startWebServer({ port, pages, attach }: WebServerOptions): Promise<WebServer> {
  const token = Buffer.from(randomBytes(24).toString("base64url"));
  const consoles = new WebSocketServer({ noServer: true, maxPayload: MAX_REQUEST_BYTES });

  const limits = { requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: REQUEST_TIMEOUT_MS };
  const server = createServer(limits, async (request, response) => {
    const reason = refusal(request, token, false);
    if (reason) return refuse(response, 403, reason);
    if (request.method !== "GET" && request.method !== "HEAD") return refuse(response, 405, "Only GET is served.");
    const file = await readPageFile(pages, pathAndToken(request).path, `'self' ws://${request.headers.host}`);
    if (file) response.writeHead(200, file.headers).end(file.body);
    else refuse(response, 404, "There is no such page. If the console has not been built, run `npm run build`.");
  });
  server.maxConnections = MAX_SOCKETS;
  server.on("upgrade", (request, socket, head) => {
    socket.on("error", () => socket.destroy());
    const deny = (status: string) => socket.end(`HTTP/1.1 ${status}\r\n\r\n`, () => socket.destroy());
    if (refusal(request, token, true) || pathAndToken(request).path !== "/bridge") deny("403 Forbidden");
    else if (consoles.clients.size >= MAX_CONSOLES) deny("503 Service Unavailable");
    else consoles.handleUpgrade(request, socket, head, (accepted) => bridge(accepted, attach));
  });

  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch (error) {
    const cause = errnoOf(error) === "EADDRINUSE" ? "another program is using it" : messageOf(error);
    throw new UserError(`Cannot serve the console on port ${port}: ${cause}. Choose another with --port.`);
  }

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/?token=${token}`,
    async close() {
      for (const socket of consoles.clients) socket.terminate();
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
