import { create } from "zustand";
import { ACCELERATORS } from "../../shared/bridge/desktop";
import { Button } from "../ui/controls";
import { Dialog } from "../ui/dialog";
import { VIEW_IDS } from "./navigation";
import { VIEWS } from "./views";

type Shortcut = [does: string, ...keys: string[]];

const useSheet = create(() => false);

export const showShortcuts = () => useSheet.setState(true, true);

const MODIFIER = navigator.userAgent.includes("Macintosh") ? "⌘" : "Ctrl";
const keysOf = (accelerator: string) => accelerator.replace("CmdOrCtrl", MODIFIER).split("+");

const MENU: Shortcut[] = [
  ["Add a host", ...keysOf(ACCELERATORS.addHost)],
  ["Open a file", ...keysOf(ACCELERATORS.open)],
  ["Save the trace", ...keysOf(ACCELERATORS.saveTrace)],
  ["Turn redirection on or off", ...keysOf(ACCELERATORS.redirection)],
  ["Run the self-test", ...keysOf(ACCELERATORS.selfTest)],
  ["Show a view, even from a field", MODIFIER, "number"],
  ["Close the window", ...keysOf(ACCELERATORS.close)],
  ["Quit", ...keysOf(ACCELERATORS.quit)],
];

const ANYWHERE: Shortcut[] = [
  ["Show this sheet", "?"],
  ["Go to the next control", "Tab"],
  ["Move in a list, a menu or tabs", "↑", "↓", "←", "→"],
  ["Close a dialog, a menu or a pane", "Esc"],
];

const TRAFFIC: Shortcut[] = [
  ["Go to the filter", "/"],
  ["Pause", "P"],
  ["Follow new calls", "F"],
  ["Fold repeats", "R"],
  ["Show the timeline", "T"],
  ["Show latency", "L"],
  ["Copy the call", "C"],
  ["Copy the list", "Shift", "C"],
];

function Group({ title, shortcuts }: { title: string; shortcuts: Shortcut[] }) {
  return (
    <section>
      <h3>{title}</h3>
      <dl>
        {shortcuts.map(([does, ...keys]) => (
          <div key={does}>
            <dt>{does}</dt>
            <dd>
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

export function ShortcutSheet() {
  if (!useSheet()) return null;
  const close = () => useSheet.setState(false, true);
  return (
    <Dialog title="Keyboard shortcuts" onCancel={close}>
      <div className="shortcuts">
        <Group title="Views" shortcuts={VIEW_IDS.map((id, index) => [VIEWS[id].title, String(index + 1)])} />
        <Group title="Anywhere" shortcuts={ANYWHERE} />
        <Group title="Traffic" shortcuts={TRAFFIC} />
        {window.cardbridge && <Group title="Window" shortcuts={MENU} />}
      </div>
      <footer>
        <Button onClick={close} data-initial>
          Close
        </Button>
      </footer>
    </Dialog>
  );
}
