import { randomInt } from "node:crypto";
import { messageOf } from "../../../shared/errors";
import { NdrError } from "../../../shared/ndr/error";
import { decodeParameters, encodeParameters } from "../../../shared/ndr/parameters";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { AuthError } from "../../auth/errors";
import type { LogonThrottle } from "../../auth/logon-throttle";
import { LIMITS } from "../limits";
import { encodeBindNak, fragmentSizeFor, NAK, readBind, writeBindAck } from "./bind";
import { encodeMessage, Reassembly, type Received } from "./fragments";
import { FAULT, NDR64, RpcFault } from "./interface";
import { type Logon, Logons } from "./logons";
import { type Auth, encodeFault, encodePdu, type Pdu, PFC, PTYPE, WHOLE } from "./pdu";
import { Presentations } from "./presentations";
import type { Link, Refusal, Service } from "./service";
import { checkVerification } from "./verification";

/** What a server's connections have in common. */
export interface ServerSetup {
  services: readonly Service[];
  accounts: readonly Account[];
  throttle: LogonThrottle;
  onRefusal(refusal: Refusal): void;
}

function statusOf(error: unknown): number {
  if (error instanceof RpcFault) return error.status;
  if (error instanceof AuthError) return FAULT.ACCESS_DENIED;
  return error instanceof ProtocolError || error instanceof NdrError ? FAULT.PROTOCOL_ERROR : FAULT.UNSPECIFIED;
}

/** The server's side of one connection. It runs one call at a time, and goes on reading so as to hear of a cancel. */
export class ServerConnection {
  readonly #presentations: Presentations;
  readonly #logons: Logons;
  readonly #incoming = new Reassembly();
  #association: { group: number; fragmentSize: number } | null = null;
  #signsHeaders = false;
  #running: { callId: number; abort: AbortController; orphaned: boolean; done: Promise<void> } | null = null;
  /** An rpc_auth_3 has no answer, so its failure is told to the next request. */
  #logonFailed = false;
  #gone = false;

  constructor(
    private readonly setup: ServerSetup,
    private readonly link: Link,
    private readonly send: (pdu: Uint8Array) => void,
  ) {
    this.#presentations = new Presentations(setup.services);
    this.#logons = new Logons(setup.accounts);
  }

  get loggedOn(): boolean {
    return this.#logons.any;
  }

  /** Resolves to false if the connection must now end. It never rejects. */
  async receive(pdu: Pdu): Promise<boolean> {
    try {
      if (!this.#logonFailed) await this.#receive(pdu);
      else this.send(encodeFault(pdu.callId, 0, FAULT.ACCESS_DENIED, false));
      return !this.#logonFailed;
    } catch (error) {
      this.#logonFailed = pdu.type === PTYPE.AUTH3;
      this.refuse(error, pdu);
      return this.#logonFailed;
    }
  }

  /** Records why a PDU, or bytes that are none, cannot be taken, and tells the client. */
  refuse(error: unknown, { type, callId }: Pick<Pdu, "type" | "callId"> = { type: PTYPE.REQUEST, callId: 0 }): void {
    if (this.#gone) return;
    this.#record(error);
    const status = statusOf(error);
    const reason = status === FAULT.UNKNOWN_AUTHN_SERVICE ? NAK.AUTHENTICATION_TYPE : NAK.UNSPECIFIED;
    if (type === PTYPE.BIND) this.send(encodeBindNak(callId, reason));
    else if (type !== PTYPE.AUTH3) this.send(encodeFault(callId, 0, status, false));
  }

  /** The client has gone. Settles once its call has been wound up. */
  async close(): Promise<void> {
    this.#gone = true;
    this.#incoming.drop();
    this.#running?.abort.abort();
    await this.#running?.done;
  }

  #record(error: unknown): void {
    this.setup.onRefusal({ peer: this.link.peer, account: this.#logons.claimed, cause: messageOf(error) });
  }

  async #receive(pdu: Pdu): Promise<void> {
    if ((pdu.type === PTYPE.BIND) === (this.#association !== null))
      throw new ProtocolError("a connection must start with its only bind");
    switch (pdu.type) {
      case PTYPE.BIND:
      case PTYPE.ALTER_CONTEXT:
        return this.#bind(pdu);
      case PTYPE.AUTH3:
        if (!pdu.auth) throw new ProtocolError("an rpc_auth_3 has no token");
        return void (await this.#logOn(pdu.auth));
      case PTYPE.REQUEST:
        return this.#request(pdu);
      case PTYPE.CO_CANCEL:
      case PTYPE.ORPHANED:
        return this.#cancel(pdu);
      default:
        throw new ProtocolError(`a client sent a PDU of type ${pdu.type}`);
    }
  }

  async #bind({ type, flags, callId, auth, body }: Pdu): Promise<void> {
    if ((flags & WHOLE) !== WHOLE) throw new ProtocolError("a bind is in fragments");
    const { group, maxReceive, proposals } = readBind(body);
    const token = auth && (await this.#logOn(auth));
    this.#association ??= { group: group || randomInt(1, 2 ** 31), fragmentSize: fragmentSizeFor(maxReceive) };
    this.#signsHeaders ||= (flags & PFC.HEADER_SIGN) !== 0;
    const ack = {
      maxTransmit: this.#association.fragmentSize,
      maxReceive: LIMITS.fragment,
      group: this.#association.group,
      verdicts: this.#presentations.negotiate(proposals),
    };
    const first = type === PTYPE.BIND;
    this.send(
      encodePdu(
        { type: first ? PTYPE.BIND_ACK : PTYPE.ALTER_CONTEXT_RESP, flags: WHOLE | (flags & PFC.HEADER_SIGN), callId },
        (writer) => writeBindAck(writer, ack, first ? this.link.local.port : null),
        token && auth && { ...auth, padding: 0, token },
      ),
    );
  }

  async #logOn(auth: Auth): Promise<Uint8Array | null> {
    // Windows repeats its last token when it only adds an interface.
    if (this.#logons.isComplete(auth.contextId)) return null;
    const { throttle } = this.setup;
    const token = await throttle.attempt(
      this.link.peer,
      () => this.#logons.step(auth),
      () => this.#gone,
    );
    if (this.#logons.isComplete(auth.contextId)) throttle.succeeded(this.link.peer);
    return token;
  }

  #cancel({ type, callId, auth, bytes, body }: Pdu): void {
    if (auth) {
      const signed = bytes.subarray(0, -auth.token.length);
      this.#logons.of(auth).session.unseal(signed, body.source.subarray(body.offset), auth.token);
    }
    const orphaned = type === PTYPE.ORPHANED;
    if (orphaned && this.#incoming.callId === callId) this.#incoming.drop();
    if (this.#running?.callId !== callId) return;
    this.#running.orphaned ||= orphaned;
    this.#running.abort.abort();
  }

  async #request(pdu: Pdu): Promise<void> {
    if (this.#running?.orphaned) await this.#running.done;
    if (this.#running) throw new ProtocolError("a request came before the last was answered");
    const logon = pdu.auth && this.#logons.of(pdu.auth);
    const request = this.#incoming.add(pdu, logon);
    if (!request) return;
    if (this.#gone) return void request.stub.fill(0);

    const abort = new AbortController();
    const answer = (pdus: () => Uint8Array[]) => {
      request.stub.fill(0);
      // Not even sealed if it is not sent, or the key stream would run ahead of the client's.
      if (!this.#running?.orphaned) for (const each of pdus()) this.send(each);
      this.#running = null;
    };
    const done = this.#run(request, logon, abort.signal).then(
      (stub) => {
        const response = { ...request, type: PTYPE.RESPONSE, opnum: 0, object: null, stub };
        answer(() => encodeMessage(response, logon, fragmentSizeFor(this.#association?.fragmentSize ?? 0)));
      },
      (error) => {
        this.#record(error);
        const status = statusOf(error);
        answer(() => [encodeFault(request.callId, request.contextId, status, status === FAULT.UNSPECIFIED)]);
      },
    );
    this.#running = { callId: request.callId, abort, orphaned: false, done };
  }

  async #run(request: Received, logon: Logon | null, signal: AbortSignal): Promise<Uint8Array> {
    const { contextId, opnum, object, stub, littleEndian } = request;
    const presentation = this.#presentations.get(contextId);
    const method = presentation?.service.methods.find(({ operation }) => operation.opnum === opnum);
    if (!logon && !method?.open) throw new AuthError("the request is anonymous or not sealed");
    if (!presentation) throw new RpcFault(FAULT.UNKNOWN_INTERFACE, "the request names no interface that was bound");
    if (!method)
      throw new RpcFault(FAULT.OPNUM_OUT_OF_RANGE, `${presentation.service.interface.name} has no opnum ${opnum}`);

    const { name, input, output } = method.operation;
    const wide = presentation.transfer === NDR64;
    try {
      const { values, end } = decodeParameters(input, stub, { wide, littleEndian, strict: true });
      checkVerification(request, end, presentation, this.#signsHeaders);
      const results = await method.run(values, { ...this.link, account: logon?.account ?? null, object, signal });
      return encodeParameters(output, results, { wide, known: values });
    } catch (error) {
      throw error instanceof NdrError ? new RpcFault(FAULT.BAD_STUB_DATA, `in ${name}, ${error.message}`) : error;
    }
  }
}
