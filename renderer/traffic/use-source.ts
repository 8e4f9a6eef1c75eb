// What the view needs to know of the source that it shows: the live calls, or the opened file.
import { useEffect, useEffectEvent, useState } from "react";
import type { ConnectionRecord } from "../../shared/trace/record";
import { useEngine } from "../bridge/engine";
import { useTraffic } from "./traffic-store";

/** What sums up the whole trace is asked for no more often than this. */
const SUMMARY_MS = 500;

const useIsFile = () => useTraffic(({ filter }) => filter.source === "file");

export function useRevision(): number {
  const isFile = useIsFile();
  return useEngine(({ trace }) => (isFile ? (trace.file?.serial ?? -1) : trace.revision));
}

export function useSlowRevision(): number {
  const revision = useRevision();
  const [slow, setSlow] = useState(revision);
  const catchUp = useEffectEvent(() => setSlow(revision));
  useEffect(() => {
    const timer = setInterval(catchUp, SUMMARY_MS);
    return () => clearInterval(timer);
  }, []);
  return slow;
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
