import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { installedClients, invocationOf } from "../../../electron/console/hosts/clients";
import { directEnding } from "../../../electron/console/hosts/direct-ending";
import { rdpFileText } from "../../../electron/console/hosts/rdp-file";
import { scratchFolder } from "../../support/scratch";

const request = {
  address: "127.0.0.1:23389",
  fingerprint: "ab".repeat(32),
  user: "LAB\\zoë",
  title: "Lab",
  filePath: "lab.rdp",
};

function folderWith(...programs) {
  const folder = scratchFolder();
  mkdirSync(join(folder, "System32"));
  for (const name of programs) writeFileSync(join(folder, name), "", { mode: 0o755 });
  return folder;
}

test("no value can add a line to an .rdp file", () => {
  const text = fc.string({
    unit: fc.oneof(fc.string({ unit: "binary", maxLength: 1 }), fc.constantFrom(..."\r\n\0\u0085\u2028")),
  });
  fc.assert(
    fc.property(text, (username) => {
      const write = () => rdpFileText({ username });
      if (/[\r\n\0\u0085\u2028]/.test(username)) expect(write).toThrow("line break");
      else if (!/[\p{Cc}\p{Zp}]/u.test(username)) expect(write()).toBe(`username:s:${username}\r\n`);
    }),
  );
});

test("mstsc is given a UTF-16 file that names the relay", () => {
  const SystemRoot = folderWith("System32/mstsc.exe");
  const { program, args, file } = invocationOf("mstsc", request, { SystemRoot }, "win32");
  expect([program, ...args]).toEqual([join(SystemRoot, "System32", "mstsc.exe"), "lab.rdp"]);
  expect(file.toString("utf16le")).toMatch(/^\ufefffull address:s:127\.0\.0\.1:23389\r\nusername:s:LAB\\zoë\r\n/);
});

test("a name that looks like an option stays a value", () => {
  const env = { PATH: folderWith("xfreerdp", "rdesktop") };
  const hostile = { ...request, user: "/drive:root,/", title: "-r disk:root=/" };
  expect(invocationOf("xfreerdp", hostile, env, "linux").args).toEqual(
    expect.arrayContaining(["/u:/drive:root,/", "/t:-r disk:root=/"]),
  );
  expect(invocationOf("rdesktop", hostile, env, "linux").args).toEqual([
    "-T",
    hostile.title,
    "-u",
    hostile.user,
    request.address,
  ]);
});

test("clients are offered when they are on the PATH and there is a display", () => {
  const PATH = folderWith("rdesktop", "xfreerdp3");
  expect(installedClients({ PATH, DISPLAY: ":0" }, "linux")).toEqual(["xfreerdp3", "rdesktop"]);
  expect(installedClients({ PATH }, "linux")).toEqual([]);
});

test.each(["mstsc", "xfreerdp", "xfreerdp3", "rdesktop", "remmina"])(
  "%s gets no password in an argument or a file",
  (id) => {
    const folder = folderWith("System32/mstsc.exe", id);
    const env = { PATH: folder, SystemRoot: folder };
    const { args, file } = invocationOf(id, { ...request, password: "hunter2" }, env, "win32");
    expect([...args, file?.toString().replaceAll("\0", "")].join()).not.toContain("hunter2");
  },
);

test("a direct client with no trusted certificate is left to check the host's, and never to ignore it", () => {
  const env = { PATH: folderWith("xfreerdp3", "remmina") };
  const direct = { logon: "kerberos", gateway: "gateway.example:443", socket: "pcscd.comm" };
  const straight = { ...request, fingerprint: null, password: "hunter2", smartcard: true, direct };
  const { args } = invocationOf("xfreerdp3", straight, env, "linux");
  expect(args.filter((arg) => arg.startsWith("/cert"))).toEqual(["/cert:deny"]);
  expect(args).toEqual(
    expect.arrayContaining(["/gateway:g:gateway.example:443", "/auth-pkg-list:!ntlm", "/smartcard"]),
  );
  const profile = String(invocationOf("remmina", straight, env, "linux").file);
  expect(profile).toContain("\nusername=LAB\\\\zoë\nsharesmartcard=1\n");
  expect(profile).not.toContain("ignore");
});

test.each([
  [12, null, { failed: false }],
  [131, "LOGON_FAILURE", { failed: true, wanted: "password" }],
  [131, "CONNECT_TRANSPORT_FAILED", { failed: true, wanted: null }],
  [143, "TLS_CONNECT_FAILED", { reason: expect.stringContaining("did not accept the certificate") }],
])("a direct xfreerdp that ends with code %i and %s is understood", (code, freerdpError, ending) => {
  const host = { address: "localhost:3389", logon: "password" };
  expect(directEnding("xfreerdp", host, { code, cause: "", freerdpError })).toMatchObject(ending);
});
