import { mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";

const FOLDER = "/etc/cardbridge";

/** Deploys a policy in the lab's private /etc, and returns the function that removes it. */
export function deployPolicy(policy) {
  if (!process.env.CARDBRIDGE_LAB) throw new Error("Outside the lab this would change the machine's own policy.");
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(`${FOLDER}/draft`, JSON.stringify({ version: 1, default: "allow", ...policy }));
  renameSync(`${FOLDER}/draft`, `${FOLDER}/policy.json`);
  return () => rmSync(FOLDER, { recursive: true, force: true });
}
