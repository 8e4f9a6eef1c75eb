import { TEST_CARD_ATR, TestCard } from "../../../../electron/cards/test-card";
import { toHex } from "../../../../shared/bytes";
import { virtualBench } from "../../../support/virtual-bench";
import { driverContract } from "../contract";

driverContract(async () => {
  const { manager, a } = virtualBench();
  return {
    manager,
    reader: "A",
    atr: toHex(TEST_CARD_ATR),
    emptyReader: "B",
    pull: async () => a.remove(),
    insert: async () => a.insert(new TestCard()),
  };
});
