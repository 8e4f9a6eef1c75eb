import { toHex } from "../../../shared/bytes";
import type { ConformanceResult, RemoteReader } from "../../../shared/checks";
import { returnCodeMeaning, SCARD } from "../../../shared/pcsc/return-code";
import type { Dialect } from "../../../shared/rdpesc/dialect";
import { ReaderWatcher } from "../../pcsc/reader-watcher";
import { createClient, type RdpescClient, type Transport } from "../../redirection/client";
import { checkConformance } from "../../redirection/conformance/check";
import { RemotePcsc } from "../../redirection/remote-pcsc";

/** A client's smart-card device, for as long as it is there. */
export class Workstation {
  readonly client: RdpescClient;
  readonly pcsc: RemotePcsc;
  readonly watcher: ReaderWatcher;

  constructor(
    transport: Transport,
    readonly dialect: Dialect,
  ) {
    this.client = createClient(transport, dialect);
    this.pcsc = new RemotePcsc(this.client);
    this.watcher = new ReaderWatcher(this.pcsc);
  }

  get readers(): RemoteReader[] {
    return this.watcher.readers.map(({ name, state, atr }) => ({ name, state, atr: toHex(atr) }));
  }

  checkConformance(onResult?: (result: ConformanceResult) => void): Promise<ConformanceResult[]> {
    return checkConformance({ client: this.client, dialect: this.dialect, readers: this.watcher.readers, onResult });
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
