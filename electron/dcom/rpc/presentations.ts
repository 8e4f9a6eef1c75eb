import { LIMITS } from "../limits";
import { FEATURE, featuresOf, type Proposal, REJECTION, RESULT, type Verdict } from "./bind";
import { NDR, NDR64, Syntax, sameSyntax } from "./interface";
import type { Service } from "./service";
import type { Presentation } from "./verification";

const FEATURES = FEATURE.SECURITY_CONTEXT_MULTIPLEXING | FEATURE.KEEP_CONNECTION_ON_ORPHAN;

const rejected = (reason: number): Verdict => ({ result: RESULT.PROVIDER_REJECTION, reason, transfer: Syntax.zero() });

/** The presentation contexts of one connection to a server, [MS-RPCE] 3.3.1.5.6. */
export class Presentations {
  readonly #agreed = new Map<number, Presentation & { service: Service }>();

  constructor(private readonly services: readonly Service[]) {}

  get(id: number): (Presentation & { service: Service }) | undefined {
    return this.#agreed.get(id);
  }

  /** A verdict for each proposal, in order. An interface gets NDR64 if any of its proposals has that. */
  negotiate(proposals: Proposal[]): Verdict[] {
    const offers = ({ transfers }: Proposal, wanted: Syntax) => transfers.some((each) => sameSyntax(each, wanted));
    return proposals.map((proposal) => {
      const { id, abstract } = proposal;
      const features = featuresOf(proposal);
      if (features !== null) return { ...rejected(features & FEATURES), result: RESULT.NEGOTIATE_ACK };
      const service = this.services.find((each) => sameSyntax(each.interface, abstract));
      if (!service) return rejected(REJECTION.ABSTRACT_SYNTAX);
      const wide = proposals.some((other) => sameSyntax(other.abstract, abstract) && offers(other, NDR64));
      const transfer = wide ? NDR64 : NDR;
      if (!offers(proposal, transfer)) return rejected(REJECTION.TRANSFER_SYNTAX);

      // A context that could change its meaning would let someone on the path turn a sealed request into another.
      const known = this.#agreed.get(id);
      if (known && (known.service !== service || known.transfer !== transfer)) return rejected(REJECTION.UNSPECIFIED);
      if (!known && this.#agreed.size >= LIMITS.presentationContexts) return rejected(REJECTION.LOCAL_LIMIT);
      this.#agreed.set(id, { abstract, transfer, service });
      return { result: RESULT.ACCEPTANCE, reason: 0, transfer };
    });
  }
}
