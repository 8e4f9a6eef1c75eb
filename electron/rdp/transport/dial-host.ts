import { X509Certificate } from "node:crypto";
import { createConnection, isIP, type Socket } from "node:net";
import { type ConnectionOptions, connect, type TLSSocket } from "node:tls";
import type { HostCertificate } from "../../../shared/connection";
import { errnoOf, messageOf, UserError } from "../../../shared/errors";
import { ProtocolError } from "../../../shared/wire";
import { type Address, formatAddress, unknownName } from "../../net/address";
import { eventOf, prepare } from "../../net/sockets";
import {
  type ConnectionRequest,
  decodeConnectionConfirm,
  encodeConnectionRequest,
  FAILURE,
  PROTOCOL,
} from "../protocol/negotiation";
import { describeCertificate } from "./certificate";
import { readNegotiation } from "./sockets";

/**
 * The certificate that Windows makes for itself may only encipher keys. Electron's TLS library holds it to that, and
 * then accepts it only for RSA key exchange, which TLS 1.3 lacks.
 */
const RSA_KEY_EXCHANGE: ConnectionOptions = { maxVersion: "TLSv1.2", ciphers: "AES256-GCM-SHA384:AES128-GCM-SHA256" };

export interface HostLeg {
  socket: TLSSocket;
  /** Not yet verified: nothing may be sent until the caller has. */
  certificate: HostCertificate;
  flags: number;
  selectedProtocol: number;
}

/** The host will not speak a security protocol that was offered. */
export class NegotiationRefused extends UserError {
  constructor(
    readonly failureCode: number,
    target: string,
  ) {
    super(refusal(failureCode, target));
  }
}

/**
 * Connects, negotiates and starts TLS, or throws a UserError. `own` is given each socket, and cancels by destroying the
 * latest.
 */
export async function dialHost(
  address: Address,
  request: ConnectionRequest,
  own: (socket: Socket) => void,
  tlsOptions: ConnectionOptions = {},
): Promise<HostLeg> {
  const target = formatAddress(address);
  const plain = prepare(createConnection({ ...address, autoSelectFamily: true }));
  own(plain);
  await eventOf(plain, "connect").catch((error) => Promise.reject(unreachable(error, address)));

  plain.write(encodeConnectionRequest(request));
  const confirm = await readNegotiation(plain)
    .then(decodeConnectionConfirm)
    .catch((error) => Promise.reject(notRdp(error, target)));
  if ("failureCode" in confirm) throw new NegotiationRefused(confirm.failureCode, target);
  if (!(confirm.selectedProtocol & request.requestedProtocols)) {
    const legacy = confirm.selectedProtocol === PROTOCOL.RDP;
    throw new NegotiationRefused(
      legacy ? FAILURE.SSL_NOT_ALLOWED_BY_SERVER : FAILURE.HYBRID_REQUIRED_BY_SERVER,
      target,
    );
  }

  // Most RDP hosts sign their own certificate, so trust rests on its fingerprint and not on a chain.
  const servername = isIP(address.host) ? undefined : address.host;
  const socket = prepare(connect({ ...tlsOptions, socket: plain, servername, rejectUnauthorized: false }));
  own(socket);
  try {
    await eventOf(socket, "secureConnect");
    return {
      ...confirm,
      socket,
      certificate: describeCertificate(new X509Certificate(socket.getPeerCertificate().raw)),
    };
  } catch (error) {
    socket.destroy();
    if (tlsOptions !== RSA_KEY_EXCHANGE && messageOf(error).includes("KEY_USAGE_BIT_INCORRECT")) {
      return dialHost(address, request, own, RSA_KEY_EXCHANGE);
    }
    const cause = errnoOf(error) ?? messageOf(error);
    throw new UserError(
      `TLS with ${target} failed (${cause}). Check that the host has a certificate and allows TLS 1.2.`,
    );
  }
}

function unreachable(error: unknown, address: Address): UserError {
  const code = errnoOf(error);
  const target = formatAddress(address);
  const unknown = unknownName(address, code);
  if (unknown) return new UserError(unknown);
  if (code === "ECONNREFUSED") {
    return new UserError(`${target} refused the connection. Check the port, and that Remote Desktop is on there.`);
  }
  return new UserError(`${target} cannot be reached (${code ?? messageOf(error)}). Check your network or VPN.`);
}

function notRdp(error: unknown, target: string): UserError {
  const cause = error instanceof ProtocolError ? error.message : "it closed the connection";
  return new UserError(`${target} did not answer as an RDP host does: ${cause}. Check the address and the port.`);
}

function refusal(failureCode: number, target: string): string {
  switch (failureCode) {
    case FAILURE.HYBRID_REQUIRED_BY_SERVER:
      return `${target} demands Network Level Authentication (NLA), which needs an account. Give Cardbridge the user name and password, with --user or in the host's settings.`;
    case FAILURE.SSL_NOT_ALLOWED_BY_SERVER:
      return `${target} offers only legacy RDP security, which cannot prove who the host is. Ask its administrator to set the security layer to TLS.`;
    case FAILURE.SSL_CERT_NOT_ON_SERVER:
      return `${target} has no certificate for TLS. Ask its administrator to give it one.`;
    case FAILURE.SSL_WITH_USER_AUTH_REQUIRED_BY_SERVER:
      return `${target} demands a TLS client certificate, which Cardbridge cannot show. Connect to it directly.`;
    default:
      return `${target} refused TLS, with failure code ${failureCode}. Ask its administrator to set the security layer to TLS.`;
  }
}
