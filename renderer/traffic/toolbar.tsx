import { ArrowDownToLine, Copy, Download, FileText, FolderOpen, Pause, Play, Radio, Save, Trash2 } from "lucide-react";
import { useRef } from "react";
import { EXPORT_FORMATS } from "../../shared/trace/export-formats";
import { act, useEngine } from "../bridge/engine";
import { Button } from "../ui/controls";
import { ViewHeader } from "../ui/layout";
import { MenuButton } from "../ui/menu-button";
import { useShortcut } from "../ui/use-shortcut";
import { copyCalls } from "./copy";
import { exportTraffic, FILE_KINDS, openTraceFile, saveTrace } from "./files";
import { focusList, selectCall, showSource, toggleFolding, togglePanel, useTraffic } from "./traffic-store";
import { useIsEmpty } from "./use-source";

const toggleFollowing = () => useTraffic.setState(({ following }) => ({ following: !following }));

function clear(): void {
  act("traffic.clear", {});
  useTraffic.setState({ selected: null, following: true });
}

function OpenButton() {
  const picker = useRef<HTMLInputElement>(null);
  return (
    <>
      <Button icon={FolderOpen} title="Open a trace or a capture" onClick={() => picker.current?.click()}>
        Open…
      </Button>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ target }) => {
          if (target.files?.[0]) openTraceFile(target.files[0]);
          // So that the same file can be picked again.
          target.value = "";
        }}
      />
    </>
  );
}

function SaveMenu() {
  const selected = useTraffic((traffic) => traffic.selected);
  return (
    <MenuButton
      label="Save"
      icon={Download}
      disabled={useIsEmpty()}
      items={[
        { label: "Save the whole trace", icon: Save, hint: ".cbtrace", onSelect: saveTrace },
        "separator",
        ...EXPORT_FORMATS.map((format) => ({
          label: `Export the list as ${FILE_KINDS[format].title}`,
          hint: `.${FILE_KINDS[format].extension}`,
          onSelect: () => exportTraffic(format),
        })),
        "separator",
        {
          label: "Copy the call",
          icon: Copy,
          hint: "C",
          disabled: selected === null,
          onSelect: () => copyCalls(selected),
        },
        { label: "Copy the list", hint: "Shift+C", onSelect: () => copyCalls(null) },
      ]}
    />
  );
}

export function Toolbar() {
  const live = useTraffic(({ filter }) => filter.source === "live");
  const following = useTraffic((traffic) => traffic.following);
  const paused = useEngine(({ trace }) => trace.paused !== null);
  const fileName = useEngine(({ trace }) => trace.file?.name);
  const empty = useIsEmpty();
  const togglePause = () => act("traffic.pause", { on: !paused });

  useShortcut((key) => {
    const { selected } = useTraffic.getState();
    const actions: Record<string, false | (() => void)> = {
      p: live && !empty && togglePause,
      f: toggleFollowing,
      r: toggleFolding,
      t: () => togglePanel("timeline"),
      l: () => togglePanel("latency"),
      c: selected !== null && (() => copyCalls(selected)),
      C: !empty && (() => copyCalls(null)),
      Escape() {
        selectCall(null);
        focusList();
      },
    };
    const action = actions[key];
    if (action) action();
    return Boolean(action);
  });

  return (
    <ViewHeader title="Traffic">
      {fileName !== undefined && (
        <div className="traffic-sources">
          <Button icon={Radio} aria-pressed={live} onClick={() => showSource("live")}>
            Live
          </Button>
          <Button icon={FileText} title={fileName} aria-pressed={!live} onClick={() => showSource("file")}>
            <span className="clip">{fileName}</span>
          </Button>
        </div>
      )}
      <span className="push" />
      {live && (
        <>
          <Button
            icon={paused ? Play : Pause}
            title="Hold the list still while calls go on being recorded (P)"
            disabled={empty}
            onClick={togglePause}
          >
            {paused ? "Resume" : "Pause"}
          </Button>
          <Button
            icon={ArrowDownToLine}
            title="Keep to the newest call (F)"
            aria-pressed={following}
            onClick={toggleFollowing}
          >
            Follow
          </Button>
          <Button icon={Trash2} disabled={empty} onClick={clear}>
            Clear
          </Button>
        </>
      )}
      <OpenButton />
      <SaveMenu />
    </ViewHeader>
  );
}
