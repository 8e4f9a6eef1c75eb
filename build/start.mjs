// npm start: installs and builds what is missing or stale, then becomes the `cardbridge` command.
import { createRequire } from "node:module";
import { ensureBuilt } from "./built.mjs";
import { ensureInstalled } from "./install.mjs";

ensureInstalled();
ensureBuilt();
createRequire(import.meta.url)("../dist/cardbridge.cjs");
