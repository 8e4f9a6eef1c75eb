import { createConnection, type Socket } from "node:net";
import { concatBytes } from "../../../shared/bytes";
import { decodeParameters, encodeParameters } from "../../../shared/ndr/parameters";
import type { Fields, ValuesOf } from "../../../shared/ndr/types";
import { ProtocolError } from "../../../shared/wire";
import type { Account } from "../../auth/account";
import { AuthError, LogonRefused } from "../../auth/errors";
import { NtlmClient } from "../../auth/ntlm/client";
import { SpnegoClient } from "../../auth/spnego";
import { type Address, plainAddress } from "../../net/address";
import { ClosedError, eventOf, prepare } from "../../net/sockets";
import { LIMITS, TIMEOUTS_MS } from "../limits";
import { FEATURE, featureSyntax, fragmentSizeFor, type Proposal, RESULT, readBindAck, writeBind } from "./bind";
import { encodeMessage, Reassembly, type Received, type Sealing } from "./fragments";
import { FAULT, NDR, NDR64, type Operation, RpcFault, type RpcInterface } from "./interface";
import {
  AUTH_TYPE,
  type Auth,
  encodePdu,
  faultStatus,
  PACKET_PRIVACY,
  type Pdu,
  PFC,
  PTYPE,
  readPdus,
  WHOLE,
} from "./pdu";
import { encodeVerification, type Presentation } from "./verification";

export interface Credentials {
  account: Account;
  /** One of AUTH_TYPE. */
  type: number;
  /** The server's principal name, such as `RPCSS/host`. */
  service: string;
}

/** An interface that is ready for calls. */
export interface Binding extends Presentation {
  contextId: number;
  sealing: Sealing | null;
}

export interface CallOptions {
  object?: string;
  timeout?: number;
}

const timedOut = (milliseconds: number) =>
  Object.assign(new Error(`it did not answer within ${milliseconds / 1000} seconds`), { code: "ETIMEDOUT" });

/** One connection to an RPC server. Its caller waits for each bind or call before the next. */
export class RpcClient {
  readonly #pdus: AsyncGenerator<Pdu, void>;
  readonly #logons = new Map<Credentials, Sealing>();
  /** Logons under which the server has sealed a reply, and has so shown that it took the password. */
  readonly #proved = new Set<Sealing>();
  #association: { group: number; fragmentSize: number; features: number } | null = null;
  #callId = 0;
  #nextContext = 0;

  private constructor(private readonly socket: Socket) {
    this.#pdus = readPdus(socket);
  }

  /** `signal` ends the connection, now or later. */
  static async dial(address: Address, signal: AbortSignal, timeout: number = TIMEOUTS_MS.connect): Promise<RpcClient> {
    signal.throwIfAborted();
    const socket = prepare(createConnection({ ...address, autoSelectFamily: true }));
    const end = () => socket.destroy();
    signal.addEventListener("abort", end);
    socket.once("close", () => signal.removeEventListener("abort", end));
    const client = new RpcClient(socket);
    await client.#within(timeout, () => eventOf(socket, "connect"));
    return client;
  }

  /** The IP addresses of the two ends. */
  get ends(): { local: string; peer: string } {
    return { local: plainAddress(this.socket.localAddress), peer: plainAddress(this.socket.remoteAddress) };
  }

  /** Each `credentials` object gets one security context, at packet privacy. */
  bind(wanted: RpcInterface, credentials: Credentials | null): Promise<Binding> {
    const abstract = { uuid: wanted.uuid, version: wanted.version };
    const offered = wanted.ndr64 ? [NDR, NDR64] : [NDR];
    const proposals = offered.map((transfer) => ({ id: this.#nextContext++, abstract, transfers: [transfer] }));
    return this.#within(TIMEOUTS_MS.reply, async () => {
      const known = credentials && this.#logons.get(credentials);
      const { accepted, sealing } =
        credentials && !known
          ? await this.#logOn(proposals, credentials)
          : { ...(await this.#propose(proposals, null)), sealing: known ?? null };
      return { contextId: accepted.id, abstract, transfer: accepted.transfers[0] ?? NDR, sealing };
    });
  }

  /** Rejects with an RpcFault, LogonRefused, or an error that ends the connection. */
  async call<In extends Fields, Out extends Fields>(
    binding: Binding,
    { opnum, input, output }: Operation<In, Out>,
    values: ValuesOf<In>,
    { object, timeout = TIMEOUTS_MS.reply }: CallOptions = {},
  ): Promise<ValuesOf<Out>> {
    const { contextId, sealing } = binding;
    const wide = binding.transfer === NDR64;
    const parameters = encodeParameters(input, values, { wide });
    const trailer = sealing ? encodeVerification(parameters.length, binding) : new Uint8Array(0);
    const stub = concatBytes(parameters, trailer);
    const request = { type: PTYPE.REQUEST, callId: ++this.#callId, contextId, opnum, object: object ?? null, stub };
    const fragmentSize = fragmentSizeFor(this.#association?.fragmentSize ?? 0);
    // In one write: a server may answer the first fragment with a fault and hang up, and a failed write loses that fault.
    this.socket.write(concatBytes(...encodeMessage(request, sealing, fragmentSize, trailer.length)));
    for (const secret of [parameters, stub]) secret.fill(0);

    const { stub: reply, littleEndian } = await this.#within(timeout, () => this.#response(sealing));
    return decodeParameters(output, reply, { wide, littleEndian, known: values }).values;
  }

  /** Asks the server to give up the call that is under way. That call still gets its answer. */
  cancel(): void {
    const pdu = encodePdu({ type: PTYPE.CO_CANCEL, flags: WHOLE, callId: this.#callId }, () => {});
    if (this.socket.writable) this.socket.write(pdu);
  }

  close(): void {
    this.socket.destroy();
  }

  async #logOn(proposals: Proposal[], credentials: Credentials) {
    if (this.#logons.size > 0 && !((this.#association?.features ?? 0) & FEATURE.SECURITY_CONTEXT_MULTIPLEXING))
      throw new ProtocolError("it takes only one logon on a connection");
    const { account, type, service } = credentials;
    const ntlm = new NtlmClient(account, service);
    const handshake = type === AUTH_TYPE.SPNEGO ? new SpnegoClient(ntlm) : ntlm;
    const contextId = this.#logons.size;
    const leg = (token: Uint8Array | null): Auth | null =>
      token && { type, level: PACKET_PRIVACY, padding: 0, contextId, token };

    const { accepted, token: challenge } = await this.#propose(proposals, leg(handshake.step(null)));
    if (!challenge) throw new ProtocolError("it did not answer the logon");
    const answer = leg(handshake.step(challenge));
    if (handshake.session) {
      const heading = { type: PTYPE.AUTH3, flags: WHOLE | PFC.HEADER_SIGN, callId: this.#callId };
      this.socket.write(encodePdu(heading, (writer) => writer.u32(0), answer));
    } else {
      const { token } = await this.#propose([accepted], answer).catch((error) => Promise.reject(asRefusal(error)));
      if (token) handshake.step(token);
    }
    if (!handshake.session) throw new ProtocolError("it did not finish the logon");
    const sealing = { type, contextId, session: handshake.session };
    this.#logons.set(credentials, sealing);
    return { accepted, sealing };
  }

  async #propose(proposals: Proposal[], auth: Auth | null): Promise<{ accepted: Proposal; token?: Uint8Array }> {
    const first = this.#association === null;
    const transfers = [featureSyntax(FEATURE.SECURITY_CONTEXT_MULTIPLEXING)];
    const features = first ? proposals.slice(-1).map((last) => ({ ...last, id: this.#nextContext++, transfers })) : [];
    const bind = {
      maxTransmit: LIMITS.fragment,
      maxReceive: LIMITS.fragment,
      group: this.#association?.group ?? 0,
      proposals: [...proposals, ...features],
    };
    const heading = { type: first ? PTYPE.BIND : PTYPE.ALTER_CONTEXT, flags: WHOLE | PFC.HEADER_SIGN };
    this.socket.write(encodePdu({ ...heading, callId: ++this.#callId }, (writer) => writeBind(writer, bind), auth));

    const reply = await this.#next(first ? PTYPE.BIND_ACK : PTYPE.ALTER_CONTEXT_RESP);
    const { group, maxReceive, verdicts } = readBindAck(reply.body);
    const agreed = verdicts.find(({ result }) => result === RESULT.NEGOTIATE_ACK)?.reason ?? 0;
    this.#association ??= { group, fragmentSize: maxReceive, features: agreed };
    const accepted = proposals.find((_, i) => verdicts[i]?.result === RESULT.ACCEPTANCE);
    if (!accepted) throw new RpcFault(FAULT.UNKNOWN_INTERFACE, "it does not have the interface");
    return { accepted, token: reply.auth?.token };
  }

  async #response(sealing: Sealing | null): Promise<Received> {
    const incoming = new Reassembly();
    for (;;) {
      const pdu = await this.#next(PTYPE.RESPONSE).catch((error) =>
        Promise.reject(
          sealing && !this.#proved.has(sealing) && sealing.type === AUTH_TYPE.NTLM ? asRefusal(error) : error,
        ),
      );
      if (sealing && !pdu.auth) throw new AuthError("its answer is not sealed");
      const response = incoming.add(pdu, sealing);
      if (sealing) this.#proved.add(sealing);
      if (response) return response;
    }
  }

  async #next(expected: number): Promise<Pdu> {
    const { value: pdu } = await this.#pdus.next();
    if (!pdu) throw new ClosedError("it closed the connection");
    if (pdu.type === PTYPE.FAULT) throw new RpcFault(faultStatus(pdu));
    if (pdu.type === PTYPE.BIND_NAK) throw new ProtocolError(`it refused the bind, with reason ${pdu.body.u16()}`);
    if (pdu.type !== expected || pdu.callId !== this.#callId) throw new ProtocolError("its answer is out of turn");
    return pdu;
  }

  /** Only a fault leaves the connection fit for use. */
  async #within<T>(timeout: number, work: () => Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.socket.destroy(timedOut(timeout)), timeout);
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof RpcFault)) this.close();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }
}

/** A server says no more of a wrong password than one of these. Samba's is the last. */
function asRefusal(error: unknown): unknown {
  const statuses: number[] = [FAULT.ACCESS_DENIED, FAULT.SEC_PKG_ERROR, FAULT.PROTOCOL_ERROR];
  return error instanceof RpcFault && statuses.includes(error.status) ? LogonRefused.of("wrong-password") : error;
}
