import type { AuditLog } from "../../storage/audit-log";
import { RdpdrObserver } from "../../trace/rdpdr-observer";
import type { ConnectionTracer } from "../../trace/tracer";

/** Writes a connection's start, and returns the function that writes its end. */
export function auditConnection(audit: AuditLog, about: { host: string; connection: number }, way: string): () => void {
  const startedAt = Date.now();
  audit.write({ event: "connection-start", ...about, way });
  return () => {
    audit.flush();
    audit.write({ event: "connection-end", ...about, seconds: Math.round((Date.now() - startedAt) / 1000) });
  };
}

/** An observed connection, of which the audit log has only the start and the end. */
export class AuditedObserver extends RdpdrObserver {
  readonly #ended: () => void;

  constructor(tracer: ConnectionTracer, audit: AuditLog, host: string) {
    super(tracer);
    this.#ended = auditConnection(audit, { host, connection: tracer.connectionId }, "observed");
  }

  override close(): Promise<void> {
    this.#ended();
    return super.close();
  }
}
