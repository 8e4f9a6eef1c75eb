import type { ConnectionTracer } from "../trace/tracer";
import type { Transport } from "./client";

/** Records the calls that a client sends, and their returns. */
export function traced(transport: Transport, tracer: ConnectionTracer): Transport {
  return async (request) => {
    const sentAt = performance.now();
    const replied = transport(request);
    const call = tracer.begin(request, sentAt);
    try {
      const reply = await replied;
      call.finish(reply);
      return reply;
    } catch (error) {
      call.abandon("The client's smart-card device went before this call returned.");
      throw error;
    }
  };
}
