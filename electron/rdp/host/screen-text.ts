import type { RemoteReader, WorkstationSnapshot } from "../../../shared/checks";
import { ReaderState } from "../../../shared/pcsc/constants";
import type { ScreenLine } from "./screen";

const BLANK: ScreenLine = { text: "", tone: "plain" };

function readerLine({ name, state }: RemoteReader): ScreenLine {
  if (state & ReaderState.MUTE) return { text: `${name}: the card does not answer. Insert it again.`, tone: "bad" };
  if (state & ReaderState.PRESENT) return { text: `${name}: card found`, tone: "good" };
  return { text: `${name}: ${state & ReaderState.EMPTY ? "no card" : "unavailable"}`, tone: "plain" };
}

function status({ stage, problem, readers }: WorkstationSnapshot): ScreenLine[] {
  if (problem) return [{ text: problem, tone: "bad" }];
  if (stage !== "redirecting") return [{ text: "Waiting for this computer's smart cards...", tone: "plain" }];
  return readers.length > 0 ? readers.map(readerLine) : [{ text: "No card reader is seen. Plug one in.", tone: "bad" }];
}

/** What the person at the workstation is told. `activity` says what is being done with their cards. */
export function screenText(workstation: WorkstationSnapshot, activity: string): ScreenLine[] {
  return [
    { text: "Cardbridge: smart cards over Remote Desktop", tone: "title" },
    BLANK,
    { text: `There is no desktop here. ${activity} Close this window to stop.`, tone: "faint" },
    BLANK,
    ...status(workstation),
  ];
}
