import type { PageAction, PageOrder } from "../../shared/bridge/desktop";
import { act, showFailure } from "../bridge/engine";
import { editHost, showHost } from "../connections/connections-store";
import { saveTrace } from "../traffic/files";
import { chooseFiles } from "../ui/choose-files";
import { showView, VIEW_IDS } from "./navigation";
import { openFiles } from "./open-files";
import { showShortcuts } from "./shortcut-sheet";
import { setTheme } from "./theme";
import { VIEWS } from "./views";

const ACTIONS: Record<PageAction, () => unknown> = {
  open: () => chooseFiles(openFiles),
  addHost: () => editHost("new"),
  saveTrace: () => saveTrace(),
  selfTest() {
    showView("overview");
    act("selfTest.run", {});
  },
  shortcuts: showShortcuts,
};

function obey(order: PageOrder): void {
  if (order.type === "theme") setTheme(order.theme);
  else if (order.type === "failure") showFailure(order.message);
  else if (order.type === "files") openFiles(order.files.map(({ name, bytes }) => new File([bytes], name)));
  // Leaving the view would throw away what has been typed into its dialog.
  else if (document.querySelector("dialog[open]")) return;
  else if (order.type === "action") Promise.resolve(ACTIONS[order.action]()).catch(showFailure);
  else if (order.type === "host") showHost(order.id);
  else showView(VIEW_IDS.find((id) => id === order.id) ?? "overview");
}

/** Gives the window's menu the list of views, and takes its orders. In a browser it does nothing. */
export function obeyDesktop(): void {
  window.cardbridge?.obey(obey);
  window.cardbridge?.report({ type: "ready", views: VIEW_IDS.map((id) => ({ id, title: VIEWS[id].title })) });
}
