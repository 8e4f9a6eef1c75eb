import type { LogCalls } from "../log-calls";

const VERSION = /^(Client|Server) protocol is (\d{1,5}:\d{1,5})/;
const POLKIT = /^Process \d+ \(user: (\d{1,10})\) is NOT authorized for action: (\w{1,40})/;

/** The lines in which pcscd turns a client away before any call. */
export class Refusals {
  /** The versions follow the line that says that they differ. */
  #mismatch: string[] | null = null;
  #isExplained = false;

  constructor(private readonly calls: LogCalls) {}

  read(message: string): void {
    const version = this.#mismatch && VERSION.exec(message);
    if (version) {
      this.#mismatch?.push(`${version[1]?.toLowerCase()} ${version[2]}`);
      return;
    }
    if (message.includes("backward compatibility")) this.#mismatch = null;
    this.flush();
    const polkit = POLKIT.exec(message);
    if (message.startsWith("Communication protocol mismatch")) this.#mismatch = [];
    else if (polkit) this.calls.event("not-authorized", `user ${polkit[1]}, ${polkit[2]}`);
    else if (message.startsWith("Rejected unauthorized") && !this.#isExplained) this.calls.event("not-authorized");
    this.#isExplained = polkit !== null;
  }

  flush(): void {
    if (this.#mismatch) this.calls.event("protocol-mismatch", this.#mismatch.join(", "));
    this.#mismatch = null;
  }
}
