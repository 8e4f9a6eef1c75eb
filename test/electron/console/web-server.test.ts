import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { startWebServer } from "../../../electron/console/web/server";
import { MAX_REQUEST_BYTES } from "../../../shared/bridge/messages";
import { scratchFolder } from "../../support/scratch";
import { openConsole } from "./console-client";

async function serving() {
  const { application } = await openConsole();
  const pages = scratchFolder();
  writeFileSync(join(pages, "index.html"), "the page");
  const server = await startWebServer({ port: 0, pages, attach: application.attach });
  onTestFinished(server.close);
  const { origin, host, hostname, port, search } = new URL(server.url);

  async function request(path, headers = {}) {
    const [response] = await once(get({ hostname, port, path, headers }), "response");
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }
  /** Resolves to the socket once the state has come. */
  async function open({ query = search, ...options } = {}) {
    const socket = new WebSocket(`ws://${host}/bridge${query}`, { origin, ...options });
    await once(socket, "message");
    return socket;
  }
  return { request, open, search, port, pages, attach: application.attach };
}

test("the page is served with its token, under a strict policy", async () => {
  const { request, search } = await serving();
  const { status, body, headers } = await request(`/${search}`);
  expect([status, body]).toEqual([200, "the page"]);
  expect(headers["content-security-policy"]).toMatch(
    /^default-src 'none'; script-src 'self'; .*frame-ancestors 'none'$/,
  );
  expect(headers["referrer-policy"]).toBe("no-referrer");
});

test("a request with the wrong token, Host or Origin is refused, and told why", async () => {
  const { request, search, port } = await serving();
  const refused = (reason) => ({ status: 403, body: expect.stringContaining(reason) });
  for (const path of ["/", "/index.html", "/?token=", `/${search}x`, `/${search.slice(0, -1)}%C3%A9`]) {
    expect(await request(path)).toMatchObject(refused("token"));
  }
  expect(await request(`/${search}`, { host: `localhost.example:${port}` })).toMatchObject(refused("answers only to"));
  expect(await request(`/${search}`, { origin: "http://127.0.0.1:1" })).toMatchObject(refused("another site"));
});

test("no path leads out of the folder of pages", async () => {
  const { request, pages } = await serving();
  writeFileSync(join(pages, "inside.js"), "");
  const name = pages.split(/[\\/]/).at(-1);
  expect((await request("/inside.js")).status).toBe(200);
  for (const path of [`/../${name}/inside.js`, `/..%2f${name}%2finside.js`, `/..\\${name}\\inside.js`]) {
    expect((await request(path)).status).toBe(404);
  }
});

test("the bridge opens only with the right token, Host and Origin", async () => {
  const { open } = await serving();
  const rebound = { origin: "http://site.example", headers: { host: "site.example" } };
  for (const wrong of [
    { query: "" },
    { query: "?token=x" },
    { origin: undefined },
    { origin: "http://127.0.0.1:1" },
    rebound,
  ]) {
    await expect(open(wrong)).rejects.toThrow("403");
  }
  expect((await open()).readyState).toBe(WebSocket.OPEN);
});

test.each([
  ["too long", "x".repeat(MAX_REQUEST_BYTES + 1), 1009],
  ["not a request", "{}", 1008],
  ["binary", Buffer.from("{}"), 1008],
])("a message that is %s closes only its own socket", async (_, message, code) => {
  const { open } = await serving();
  const [bad, good] = [await open(), await open()];
  bad.send(message);
  expect((await once(bad, "close"))[0]).toBe(code);
  const received = [];
  good.on("message", (each) => received.push(JSON.parse(each)));
  good.send(JSON.stringify({ id: 7, command: "traffic.call", input: { id: 1 } }));
  await expect.poll(() => received).toContainEqual({ type: "result", id: 7, result: null });
});

test("a seventeenth console is turned away", async () => {
  const { open } = await serving();
  for (let i = 0; i < 16; i++) await open();
  await expect(open()).rejects.toThrow("503");
});

test("a port that is taken is named, with the remedy", async () => {
  const { port, pages, attach } = await serving();
  await expect(startWebServer({ port: Number(port), pages, attach })).rejects.toThrow(
    `Cannot serve the console on port ${port}: another program is using it. Choose another with --port.`,
  );
});
