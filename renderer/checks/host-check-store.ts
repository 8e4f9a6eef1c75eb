import { create } from "zustand";
import type { Secret } from "../../shared/bridge/commands";
import { ask } from "../bridge/engine";
import { showCheck } from "../connections/connections-store";
import { beginLogon } from "../connections/logon";

interface Subject {
  address: string;
  user: string;
}

/** What is in the form. Null shows what was last checked. */
export const useHostCheckForm = create<Subject | null>(() => null);

export function offerHostCheck({ address, user }: Subject): void {
  useHostCheckForm.setState({ address, user }, true);
  showCheck("host");
}

export function checkWithLogon({ address, user }: Subject): Promise<void> {
  async function logOn(name: string, secret?: Secret): Promise<void> {
    await ask("hostCheck.start", { address, user: name, secret });
    useHostCheckForm.setState(null, true);
  }
  return beginLogon({ address, user, takesOver: true, logOn });
}
