import type { WorkstationCheckState } from "../../../shared/bridge/checks";
import { UserError } from "../../../shared/errors";
import { Signal } from "../../../shared/signal";
import type { Address } from "../../net/address";
import { Host } from "../../rdp/host/host";
import { CONFORMANCE_PROBES } from "../../redirection/conformance/check";
import type { Engine } from "../engine";
import type { Keyring } from "../hosts/keyring";
import { invitationFile, oneTimeAccount, ownAddresses } from "./invitation";

const KEPT_REFUSALS = 20;
const ACTIVITY = "Your card readers are being checked. No PIN is asked for.";

/** The latest "Check a workstation": a host with no desktop, and what it has found. */
export class WorkstationCheck {
  readonly changed = new Signal();
  state: WorkstationCheckState | null = null;
  #host: Host | null = null;
  #starting: Promise<void> | null = null;

  constructor(
    private readonly engine: Engine,
    private readonly keyring: Keyring,
  ) {}

  async start(listen: Address): Promise<void> {
    if (this.#host) throw new UserError("A workstation check is listening already. Stop it first.");
    this.#starting ??= this.#listen(listen).finally(() => {
      this.#starting = null;
    });
    await this.#starting;
  }

  async checkConformance(): Promise<void> {
    const { state } = this;
    const workstation = this.#host?.workstation;
    if (!workstation || !state?.workstation) {
      throw new UserError("No workstation is offering its smart cards. Have it connect first.");
    }
    const connection = state.workstation.id;
    if (state.conformance?.running && state.conformance.connection === connection) return;
    state.conformance = { connection, results: [], total: CONFORMANCE_PROBES, running: true };
    const { conformance } = state;
    this.changed.emit();
    try {
      await workstation.checkConformance((result) => {
        conformance.results.push(result);
        this.changed.emit();
      });
    } finally {
      conformance.running = false;
      this.changed.emit();
    }
  }

  async stop(): Promise<void> {
    // Whoever started it is told if that fails.
    await this.#starting?.catch(() => {});
    this.#host?.close();
    this.#host = null;
    if (this.state) this.state.invitation = null;
    this.changed.emit();
  }

  async #listen(listen: Address): Promise<void> {
    const own = ownAddresses().find(({ host }) => host === listen.host);
    if (!own) throw new UserError("This computer no longer has that address. Choose another.");
    const account = oneTimeAccount();
    const identity = await this.keyring.identity();
    const host = await Host.start({ listen, identity, account, trace: this.engine.trace, activity: ACTIVITY });
    const { address, fingerprint } = host.snapshot();
    const { user, password } = account;
    const state: WorkstationCheckState = {
      invitation: {
        address,
        loopback: own.loopback,
        user,
        password,
        fingerprint,
        rdpFile: invitationFile(address, user),
      },
      workstation: null,
      refusals: [],
      conformance: null,
    };
    host.changed.on(() => {
      const { workstation, refused } = host.snapshot();
      // The readers that a workstation last had are what was found, so they outlast its connection.
      const before = state.workstation?.id === workstation?.id ? state.workstation : null;
      state.workstation = workstation?.ended && before ? { ...workstation, readers: before.readers } : workstation;
      if (state.conformance?.connection !== workstation?.id) state.conformance = null;
      if (refused && refused !== state.refusals[0])
        state.refusals = [refused, ...state.refusals].slice(0, KEPT_REFUSALS);
      this.changed.emit();
    });
    this.#host = host;
    this.state = state;
    this.changed.emit();
  }
}
