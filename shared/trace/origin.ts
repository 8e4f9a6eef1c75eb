export type System = "windows" | "macos" | "linux";

/** Where a trace came from, and so what it can and cannot prove. */
export interface Origin {
  format: "live" | "trace" | "capture" | "pcap" | "freerdp" | "pcscd" | "opensc" | "certutil" | "pcsc-scan";
  /** Such as `FreeRDP 2`, if the file tells. */
  program: string | null;
  /** Of the computer that wrote it, if the file tells. */
  system: System | null;
  /** `all`: a call or return that is not there did not happen. `some`: the file shows only certain ones. */
  calls: "all" | "some";
  /** Whether it shows the APDUs of a Transmit. */
  apdus: boolean;
  /** Whether it shows the rdpdr handshake. */
  channel: boolean;
}
