import { type BrowserWindow, Notification } from "electron";
import type { PageOrder } from "../../shared/bridge/desktop";
import type { TraceStore } from "../trace/store";
import { type Alert, lossesBetween, pinAlert, questionsIn } from "./alerts";
import { APP_ICON } from "./icons";
import type { LiveState } from "./live-state";
import type { DesktopSettings } from "./settings";

/** A host that fails in a loop, or tries PIN after PIN, must not flood the desktop. */
const QUIET_MS = 30_000;

/** Linux's notification servers read a body as markup. Signs that only look like its own are safe in any of them. */
const asText = (body: string) =>
  process.platform === "linux" ? body.replaceAll("<", "‹").replaceAll(">", "›").replaceAll("&", "＆") : body;

export class Notifier {
  /** They are held, since one that is collected no longer hears its click. */
  readonly #shown = new Map<string, { notification: Notification; title: string; at: number }>();

  constructor(
    private readonly window: BrowserWindow,
    private readonly settings: DesktopSettings,
    private readonly order: (order?: PageOrder) => void,
  ) {
    window.on("focus", () => {
      window.flashFrame(false);
      for (const key of [...this.#shown.keys()]) this.#withdraw(key);
    });
  }

  watch(state: LiveState, trace: TraceStore): void {
    state.changed.on((before) => {
      const [asked, asking] = [questionsIn(before), questionsIn(state.value)];
      const lacks = (alerts: Alert[]) => (alert: Alert) => !alerts.some(({ key }) => key === alert.key);
      for (const { key } of asked.filter(lacks(asking))) this.#withdraw(key);
      for (const alert of asking.filter(lacks(asked))) this.#alert(alert);
      for (const alert of lossesBetween(before.hosts, state.value.hosts)) this.#alert(alert);
    });
    trace.changed.on((record) => {
      const connection = trace.connections.get(record.connection);
      const alert = connection && connection.kind !== "selftest" && pinAlert(record, connection.label);
      if (alert) this.#alert(alert);
    });
  }

  /** Whatever the user's choice about alerts. Returns false where the system has no notifications. */
  show({ key, title, body, order }: Alert): boolean {
    if (!Notification.isSupported()) return false;
    const last = this.#shown.get(key);
    if (last?.title === title && Date.now() - last.at < QUIET_MS) return true;
    this.#withdraw(key);
    const notification = new Notification({ title, body: asText(body), icon: APP_ICON });
    notification.on("click", () => this.order(order));
    this.#shown.set(key, { notification, title, at: Date.now() });
    notification.show();
    return true;
  }

  #alert(alert: Alert): void {
    if (this.window.isDestroyed() || this.window.isFocused() || !this.settings.value.notifications) return;
    if (!this.show(alert)) this.window.flashFrame(true);
  }

  #withdraw(key: string): void {
    this.#shown.get(key)?.notification.close();
    this.#shown.delete(key);
  }
}
