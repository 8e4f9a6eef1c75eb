// The built agent on a vault of its own.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { useCommand } from "../lab/fixtures";
import { ACCOUNT } from "../lab/lab";
import { labSource } from "../lab/place";
import { cardRig } from "./cards-commands-rig";

export const PASSWORD = { CARDBRIDGE_PASSWORD: ACCOUNT.password };

export async function useAgent(args = [], options = {}) {
  const rig = cardRig();
  const agent = useCommand(["agent", "--user", ACCOUNT.user, ...args], { env: rig.vault, traced: false, ...options });
  return {
    ...rig,
    agent,
    address: await agent.ready(),
    cards: async () => JSON.parse(await rig.card("list --json")).cards,
    audit: () => readFileSync(join(rig.home, "audit/audit.jsonl"), "utf8").trim().split("\n").map(JSON.parse),
    async peer(...words) {
      const script = [labSource("dcom-peer.py"), ...words];
      const { status, stdout, stderr } = await rig.attempt("/usr/bin/python3", script, PASSWORD);
      if (status !== 0) throw new Error(stderr);
      return JSON.parse(stdout);
    },
  };
}
