// node build/icons.mjs
// Draws every icon from assets/icon.svg, with the Chromium on the PATH. The results are committed.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "@playwright/test";

const root = fileURLToPath(new URL("..", import.meta.url));
const logo = readFileSync(join(root, "assets", "icon.svg"), "utf8");
const card = /<path d="([^"]+)"/.exec(logo)[1];

/** The tray's states differ in outline and in sign, so that they can be told apart with no colour. */
const BADGES = {
  idle: null,
  connected: { colour: "#14753f", shape: "M45 28a17 17 0 1 0 .01 0z", sign: "M37 45l6 6 10-12" },
  attention: { colour: "#b45309", shape: "M44 25l19 37H25z", sign: "M44 40v8M44 56v.1" },
  off: { colour: "#4b5362", shape: "M29 29h33v33H29z", sign: "M40 38v15M51 38v15" },
};

const svg = (content) => `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64">${content}</svg>`;
const sign = (badge, colour) =>
  `<path d="${badge.sign}" fill="none" stroke="${colour}" stroke-width="5.5" stroke-linecap="round" stroke-linejoin="round"/>`;
const shape = (badge, fill, rim) =>
  `<path d="${badge.shape}" fill="${fill}" stroke="${rim}" stroke-width="6" stroke-linejoin="round" paint-order="stroke"/>`;

const coloured = (badge) => svg(logo + (badge ? shape(badge, badge.colour, "#fff") + sign(badge, "#fff") : ""));

/** macOS uses only a template's transparency. */
const template = (badge) =>
  svg(`<mask id="m">
    <g transform="translate(-14.4 -18) scale(1.45)">
      <path d="${card}" fill="#fff"/><rect x="16" y="22.5" width="11" height="9" rx="2"/>
    </g>
    ${badge ? shape(badge, "#fff", "#000") + sign(badge, "#000") : ""}
  </mask><rect width="64" height="64" mask="url(#m)"/>`);

/** Apple's grid leaves a margin around an icon. */
const inset = svg(`<g transform="translate(3.6 3.6) scale(.8875)">${logo}</g>`);

function ico(images) {
  const directory = Buffer.alloc(6 + 16 * images.length);
  directory.writeUInt16LE(1, 2);
  directory.writeUInt16LE(images.length, 4);
  let offset = directory.length;
  for (const [index, { size, png }] of images.entries()) {
    const entry = directory.subarray(6 + 16 * index);
    entry.fill(size % 256, 0, 2);
    entry.writeUInt16LE(1, 4);
    entry.writeUInt16LE(32, 6);
    entry.writeUInt32LE(png.length, 8);
    entry.writeUInt32LE(offset, 12);
    offset += png.length;
  }
  return Buffer.concat([directory, ...images.map(({ png }) => png)]);
}

function icnsBlock(type, content) {
  const header = Buffer.alloc(8, type);
  header.writeUInt32BE(8 + content.length, 4);
  return Buffer.concat([header, content]);
}

function save(path, content) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  writeFileSync(join(root, path), content);
}

const executablePath = ["chromium", "chromium-browser", "google-chrome"]
  .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
  .find(existsSync);
const browser = await chromium.launch({ executablePath });
const page = await browser.newPage();

async function draw(source, size) {
  const url = await page.evaluate(
    async ([source, size]) => {
      const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(source)}` });
      await image.decode();
      const canvas = Object.assign(document.createElement("canvas"), { width: size, height: size });
      canvas.getContext("2d").drawImage(image, 0, 0, size, size);
      return canvas.toDataURL();
    },
    [source, size],
  );
  return Buffer.from(url.split(",")[1], "base64");
}

save("assets/icon.png", await draw(logo, 512));
const sizes = [16, 24, 32, 48, 64, 256];
save("build/icon.ico", ico(await Promise.all(sizes.map(async (size) => ({ size, png: await draw(logo, size) })))));
const blocks = Object.entries({ ic11: 32, ic12: 64, ic07: 128, ic08: 256, ic09: 512, ic10: 1024 }).map(
  async ([type, size]) => icnsBlock(type, await draw(inset, size)),
);
save("build/icon.icns", icnsBlock("icns", Buffer.concat(await Promise.all(blocks))));
for (const [look, badge] of Object.entries(BADGES)) {
  for (const [scale, size] of Object.entries({ "": 16, "@2x": 32 })) {
    save(`assets/tray/${look}${scale}.png`, await draw(coloured(badge), size));
    save(`assets/tray/${look}Template${scale}.png`, await draw(template(badge), size));
  }
}
await browser.close();
