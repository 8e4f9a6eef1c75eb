// The check of this computer: the links between the PC/SC library and the policy, in the order that they are needed.

export const LINK_NAMES = {
  library: "Library",
  service: "Service",
  permission: "Permission",
  reader: "Reader",
  card: "Card",
  atr: "ATR",
  applet: "Applet",
  pin: "PIN",
  certificates: "Certificates",
  policy: "Policy",
} as const;

export type LinkId = keyof typeof LINK_NAMES;

export interface DoctorLink {
  id: LinkId;
  /** `skipped`: it does not apply, or could not be looked at. `not-reached`: an earlier link is broken. */
  outcome: "passed" | "warning" | "failed" | "skipped" | "not-reached";
  /** A word or two. */
  label: string;
  detail: string;
  /** Commands are in backticks. */
  remedy: string | null;
}

export interface ReaderCheck {
  name: string;
  /** From the card on. */
  links: DoctorLink[];
}

export interface DoctorReport {
  ok: boolean;
  /** The reader that `links` go through: the one most likely to hold the logon card. */
  reader: string | null;
  links: DoctorLink[];
  otherReaders: ReaderCheck[];
}

/** The broken link, or else the first doubtful one. */
export function weakestLink(links: DoctorLink[]): DoctorLink | undefined {
  return links.find(({ outcome }) => outcome === "failed") ?? links.find(({ outcome }) => outcome === "warning");
}

/** One sentence on a reader that the links do not go through. */
export function readerSummary({ links }: ReaderCheck): string {
  const telling = weakestLink(links) ?? links.find(({ outcome }) => outcome === "skipped");
  return telling?.detail ?? "Its card passes every check.";
}
