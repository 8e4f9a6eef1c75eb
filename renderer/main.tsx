import "./ui/theme.css";
import "./ui/controls.css";
import "./ui/status.css";
import "./ui/layout.css";
import "./ui/widgets.css";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { connectEngine } from "./bridge/engine";
import { App } from "./shell/app";
import { followTheme } from "./shell/theme";

followTheme();
connectEngine();

const root = document.getElementById("root");
if (root) {
  createRoot(root).render(
    <StrictMode>
      <App />
    </StrictMode>,
  );
}
