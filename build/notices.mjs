// The licences of the packages whose code is in the bundles, which must go wherever those do.
import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** `modules` are the paths of the bundles' source files, absolute or from `root`. */
export function noticesFor(root, modules) {
  const folders = modules.flatMap((path) => /^[^\0]*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set(folders.map((folder) => resolve(root, folder)))].map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying|copyright)/i.test(file));
    const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
    return [`${name} ${version} (${license})`, ...texts].join("\n\n");
  });
  return `Cardbridge holds code from these packages.\n\n${notices.sort().join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
