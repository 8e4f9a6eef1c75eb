import { toHex } from "../../../shared/bytes";
import type { ConformanceResult, RemoteReader } from "../../../shared/checks";
import { returnCodeMeaning, SCARD } from "../../../shared/pcsc/return-code";
import type { Dialect } from "../../../shared/rdpesc/dialect";
import { ReaderWatcher } from "../../pcsc/reader-watcher";
import { createClient, type RdpescClient, type Transport } from "../../redirection/client";
import { checkConformance } from "../../redirection/conformance/check";
import { RemotePcsc } from "../../redirection/remote-pcsc";
import { traced } from "../../redirection/traced-transport";
import type { ConnectionTracer } from "../../trace/tracer";

/** A client's smart-card device, for as long as it is there. */
export class Workstation {
  readonly client: RdpescClient;
  readonly pcsc: RemotePcsc;
  readonly watcher: ReaderWatcher;

  constructor(
    transport: Transport,
    private readonly tracer: ConnectionTracer,
    readonly dialect: Dialect,
  ) {
    this.client = createClient(traced(transport, tracer), dialect);
    this.pcsc = new RemotePcsc(this.client);
    this.watcher = new ReaderWatcher(this.pcsc);
  }

  get readers(): RemoteReader[] {
    return this.watcher.readers.map(({ name, state, atr }) => ({ name, state, atr: toHex(atr) }));
  }

  checkConformance(onResult?: (result: ConformanceResult) => void): Promise<ConformanceResult[]> {
    const { client, dialect, watcher } = this;
    return this.tracer.deliberately(() => checkConformance({ client, dialect, readers: watcher.readers, onResult }));
  }

  get problem(): string | null {
    const { failure } = this.watcher;
    if (failure === null) return null;
    if (failure === SCARD.E_NO_SERVICE || failure === SCARD.E_SERVICE_STOPPED) {
      return "The workstation's smart-card service is not running, or its RDP client cannot reach it. Start pcscd or the Smart Card service there.";
    }
    return `The workstation's smart-card service answers "${returnCodeMeaning(failure)}". Restart that service, and connect again.`;
  }
}
