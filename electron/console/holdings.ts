import type { ResourceManager } from "../pcsc/resource-manager";
import type { Handlers } from "./bridge/session";

/** What the user can do about a host's contexts and handles. */
export const holdingHandlers = (manager: ResourceManager) =>
  ({
    "holdings.cancelWaits": ({ sessionId, contextId }) => manager.cancelWaits(sessionId, contextId),
    "holdings.endTransaction": ({ sessionId, handleId }) => manager.breakTransaction(sessionId, handleId),
    "holdings.dropHandle": ({ sessionId, handleId }) => manager.dropHandle(sessionId, handleId),
  }) satisfies Partial<Handlers>;
