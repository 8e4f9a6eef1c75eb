// What the view needs to know of the source that it shows: the live calls, or the opened file.
import { useEffect, useEffectEvent, useState } from "react";
import type { TrafficFilter } from "../../shared/bridge/traffic";
import type { ConnectionRecord } from "../../shared/trace/record";
import { useEngine } from "../bridge/engine";
import { useTraffic } from "./traffic-store";

const TYPING_PAUSE_MS = 200;
/** Summing up takes the engine time for each call, so a longer trace is summed up less often. */
const refreshMs = (calls: number) => 400 + calls / 50;

const useIsFile = () => useTraffic(({ filter }) => filter.source === "file");

export function useRevision(): number {
  const isFile = useIsFile();
  return useEngine(({ trace }) => (isFile ? (trace.file?.serial ?? -1) : trace.revision));
}

/** The filter and revision for what sums up the whole trace, which trail those of the list. */
export function useSettled(): { filter: TrafficFilter; revision: number } {
  const filter = useTraffic((traffic) => traffic.filter);
  const revision = useRevision();
  const calls = useCallCount();
  const [settled, setSettled] = useState({ filter, revision });
  const catchUp = useEffectEvent(() => setSettled({ filter, revision }));
  const wait = useEffectEvent(() => (filter === settled.filter ? refreshMs(calls) : TYPING_PAUSE_MS));
  const behind = filter !== settled.filter || revision !== settled.revision;
  // Each key, and each catching up, starts the wait afresh.
  useEffect(() => {
    if (!behind) return;
    const timer = setTimeout(catchUp, wait());
    return () => clearTimeout(timer);
  }, [behind, filter, settled]);
  return settled;
}

export function useCallCount(): number {
  const isFile = useIsFile();
  return useEngine(({ trace }) => (isFile ? (trace.file?.calls ?? 0) : (trace.paused ?? trace).calls));
}

export function useIsEmpty(): boolean {
  const isFile = useIsFile();
  return useEngine(({ trace }) => (isFile ? !trace.file?.calls : trace.calls === 0));
}

const NONE: ConnectionRecord[] = [];
let last = { key: "", connections: NONE };

/** The state brings a new array with each call, so this keeps the old one until a connection is added. */
export function useConnections(): ConnectionRecord[] {
  const isFile = useIsFile();
  return useEngine(({ trace }) => {
    const connections = isFile ? (trace.file?.connections ?? NONE) : trace.connections;
    const key = JSON.stringify([isFile && trace.file?.serial, connections.length, connections.at(-1)]);
    if (key !== last.key) last = { key, connections };
    return last.connections;
  });
}
