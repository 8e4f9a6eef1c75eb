import { FileInput } from "lucide-react";
import { useEffect, useState } from "react";
import { showFailure } from "../bridge/engine";
import { Empty } from "../ui/layout";
import { openFiles } from "./open-files";

/** A file field takes its own drops, and so does a view that has called `preventDefault`. */
function isOurs({ dataTransfer, defaultPrevented, target }: DragEvent): boolean {
  const onField = target instanceof HTMLInputElement && target.type === "file";
  return Boolean(dataTransfer?.types.includes("Files")) && !defaultPrevented && !onField;
}

const underDialog = () => document.querySelector("dialog[open]") !== null;

/** Takes files that are dropped anywhere. Left alone, a browser would leave the console to show them. */
export function FileDrop() {
  const [hovering, setHovering] = useState(false);
  useEffect(() => {
    const listening = new AbortController();
    const on = (type: "dragover" | "dragleave" | "drop", listener: (event: DragEvent) => void) =>
      addEventListener(type, listener, { signal: listening.signal });
    on("dragover", (event) => {
      const ours = isOurs(event);
      setHovering(ours && !underDialog());
      if (!ours || !event.dataTransfer) return;
      event.preventDefault();
      event.dataTransfer.dropEffect = underDialog() ? "none" : "copy";
    });
    on("dragleave", ({ relatedTarget }) => relatedTarget === null && setHovering(false));
    on("drop", (event) => {
      setHovering(false);
      if (!isOurs(event) || !event.dataTransfer) return;
      event.preventDefault();
      if (underDialog()) return;
      const { files, items } = event.dataTransfer;
      const folder = [...items].map((item) => item.webkitGetAsEntry()).find((entry) => entry?.isDirectory);
      if (folder) showFailure(`${folder.name} is a folder. Drop the files that are in it.`);
      else openFiles([...files]);
    });
    return () => listening.abort();
  }, []);
  if (!hovering) return null;
  return (
    <div className="drop-hint">
      <Empty
        icon={FileInput}
        title="Drop to open"
        text="Hosts in .rdp files, card types in a .reg file, a trace or a log."
      />
    </div>
  );
}
