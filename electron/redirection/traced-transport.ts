import type { ConnectionTracer } from "../trace/tracer";
import type { Transport } from "./client";

/** Records the calls that a client sends, and their returns. */
export function traced(transport: Transport, tracer: ConnectionTracer): Transport {
  return async (request) => {
    const call = tracer.begin(request);
    try {
      const reply = await transport(request);
      call.finish(reply);
      return reply;
    } catch (error) {
      call.abandon("The client's smart-card device went before this call returned.");
      throw error;
    }
  };
}
