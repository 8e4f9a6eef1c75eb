import { fileURLToPath } from "node:url";
import react from "@vitejs/plugin-react";
import { defineConfig } from "vite";

export default defineConfig({
  root: fileURLToPath(new URL("renderer", import.meta.url)),
  base: "./",
  plugins: [react()],
  logLevel: "warn",
  build: {
    target: "chrome114",
    modulePreload: false,
    // The content security policy allows no data: addresses.
    assetsInlineLimit: 0,
    // Fixed names, so that a build replaces the last one's files.
    rolldownOptions: { output: { entryFileNames: "console.js", assetFileNames: "[name][extname]" } },
  },
});
