import { once } from "node:events";
import { createConnection } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { startCardAgent } from "../../../electron/console/remote/card-agent";
import { AuditLog } from "../../../electron/storage/audit-log";
import { openCards } from "../cards/manager-bench";
import { ADMIN, LOOPBACK } from "../dcom/rig";

test("a flood of different refusals takes only so many lines of the audit log", async () => {
  const { cards, folder } = await openCards();
  const audit = new AuditLog(folder);
  const agent = await startCardAgent({ cards, policy: { audit } }, { listen: LOOPBACK, accounts: [ADMIN] });
  onTestFinished(() => agent.close());
  for (let i = 0; i < 70; i++) {
    // A request header that states a length past the limit, and each time another.
    const header = Buffer.from([5, 0, 0, 3, 0x10, 0, 0, 0, i, 0x70, 0, 0, 1, 0, 0, 0]);
    await once(createConnection(agent.address).end(header).resume(), "close");
  }
  audit.flush();
  const lines = audit.recent(100);
  expect(lines).toHaveLength(1 + 60 + 2);
  expect(lines[0]).toMatchObject({ reason: "there are too many to list", repeats: 9 });
  expect(lines.at(-1)).toMatchObject({ event: "agent", accounts: ["admin"] });
});
