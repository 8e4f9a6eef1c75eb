// The real programs that the lab's tests run against. Plain Node, since it runs before anything is installed.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Each Debian package, and a program or file that shows it is there. */
const PEERS = {
  pcscd: "pcscd",
  "libpcsclite-dev": "/usr/include/PCSC/winscard.h",
  "g++": "g++",
  make: "make",
  "vsmartcard-vpcd": "/etc/reader.conf.d/vpcd",
  opensc: "opensc-tool",
  "opensc-pkcs11": "/usr/share/p11-kit/modules/opensc-pkcs11.module",
  "yubico-piv-tool": "yubico-piv-tool",
  "pcsc-tools": "pcsc_scan",
  "python3-pyscard": "/usr/lib/python3/dist-packages/smartcard",
  "python3-gssapi": "/usr/lib/python3/dist-packages/gssapi",
  "gss-ntlmssp": "/etc/gss/mech.d/mech.ntlmssp.conf",
  "python3-impacket": "/usr/lib/python3/dist-packages/impacket",
  "python3-samba": "/usr/lib/python3/dist-packages/samba",
  samba: "/usr/libexec/samba/rpcd_classic",
  xrdp: "xrdp",
  "tigervnc-standalone-server": "Xvnc",
  rdesktop: "rdesktop",
  "freerdp2-x11": "xfreerdp",
  "freerdp2-shadow-x11": "freerdp-shadow-cli",
  "winpr-utils": "winpr-hash",
  chromium: "chromium",
  xvfb: "Xvfb",
  xclip: "xclip",
  xdotool: "xdotool",
  fuse3: "fusermount",
  iproute2: "ss",
  openssl: "openssl",
  tshark: "tshark",
  prometheus: "promtool",
  systemd: "systemd-analyze",
  swtpm: "swtpm",
  "tpm2-tools": "tpm2_getcap",
  "gnome-keyring": "gnome-keyring-daemon",
  dbus: "dbus-run-session",
};

const FOLDERS = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin"];

const present = (name) => (name.startsWith("/") ? [""] : FOLDERS).some((folder) => existsSync(join(folder, name)));
const missingPackages = () => Object.keys(PEERS).filter((name) => !present(PEERS[name]));

function install(packages) {
  console.error(`Installing the test peers: ${packages.join(" ")}`);
  // A machine that is thrown away after the run need not survive a power cut.
  const throwaway = process.env.CI === "true" ? "-o DPkg::Options::=--force-unsafe-io -o Dpkg::Use-Pty=0" : "";
  // policy-rc.d keeps the packages from starting their services now, and a new xrdp or Samba must not start at boot either.
  const script = `
    set -e
    policy=/usr/sbin/policy-rc.d
    if [ ! -e $policy ]; then
      trap 'rm -f $policy' EXIT
      trap 'exit 1' INT TERM HUP
      printf '#!/bin/sh\\nexit 101\\n' > $policy
      chmod 755 $policy
    fi
    had_xrdp=$(command -v xrdp || true)
    had_samba=$(command -v smbd || true)
    apt-get update -qq
    apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 ${throwaway} "$@"
    if [ -d /run/systemd/system ]; then
      [ -n "$had_xrdp" ] || systemctl disable xrdp xrdp-sesman
      [ -n "$had_samba" ] || systemctl disable smbd nmbd samba-ad-dc
    fi`;
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive", PATH: FOLDERS.join(delimiter) };
  spawnSync("sh", ["-c", script, "sh", ...packages], { env, stdio: ["ignore", 2, 2] });
}

/** Installs what is missing, if this is root on Debian. Returns why the lab cannot run, with the remedy, or null. */
export function prepareLab() {
  const root = process.getuid?.() === 0;
  if (root && existsSync("/etc/debian_version") && missingPackages().length > 0) install(missingPackages());

  const missing = missingPackages();
  const installLine = `sudo apt-get install --no-install-recommends ${missing.join(" ")}`;
  if (process.platform !== "linux") return `The lab needs Linux. On Debian 12, its peers come from:\n  ${installLine}`;
  if (missing.length > 0)
    return `The lab's peers are missing. On Debian 12, run this, then try again as root:\n  ${installLine}`;
  if (!root) return "The lab makes private namespaces, which needs root. Run this again as root.";
  if (spawnSync("unshare", ["--net", "--pid", "--fork", "--mount-proc", "true"]).status !== 0) {
    return "The lab needs private namespaces, and this system does not allow them. In a container, use --privileged.";
  }
  return null;
}
