import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { workstation } from "../../support/redirection";

const READER = "Gemplus USB Smart Card Reader 0";
const ATR = "3b 16 94 41 73 74 72 69 64";
const wide = (text) => Buffer.from(text, "utf16le").toString("hex");
const zeros = (count) => "00".repeat(count);

// The specification gives the fields. Their bytes are laid out here by hand from its IDL, with no codec of ours.
test("the exchange of MS-RDPESC section 4 runs byte for byte", async () => {
  const { redirector, manager, card } = workstation({ name: READER, atr: fromHex(ATR) });
  // The example's card is in use.
  const other = manager.openSession({ label: "another program" });
  await other.connect(await other.establishContext(2), READER, 2, 3);
  const device = redirector.open("host");

  /** Returns the part of the reply that stands at `????????`: a context or handle, whose value is ours to choose. */
  async function exchange(ioControlCode, call, expected) {
    const framed = (body) => {
      const digits = body.replace(/\s/g, "");
      const padded = digits.padEnd(Math.ceil(digits.length / 16) * 16, "0");
      return `01100800cccccccc${toHex(Uint8Array.of(padded.length / 2))}00000000000000${padded}`.toUpperCase();
    };
    const request = { ioControlCode, outputBufferLength: 2048, input: fromHex(framed(call)) };
    const { ioStatus, output } = await new Promise((resolve) => device.control(request, resolve));
    const at = framed(expected).indexOf("?");
    const chosen = at < 0 ? "" : toHex(output).slice(at, at + 8);
    expect([ioStatus, toHex(output)]).toEqual([0, framed(expected.replace("????????", chosen))]);
    return chosen;
  }

  const context = await exchange(0x90014, "02000000", "00000000 04000000 00000200 04000000 ????????");
  const contextData = `04000000 ${context}`;
  const name = `20000000 00000000 20000000 ${wide(`${READER}\0`)}`;
  const names = `42000000 ${wide(`${READER}\0\0`)}`;

  await exchange(
    0x9002c,
    `04000000 00000200 2c000000 04000200 00000000 ffffffff ${contextData} 2c000000 ${wide("SCard$DefaultReaders\0\0")}`,
    `00000000 42000000 00000200 ${names}`,
  );
  // The high word counts the one insertion, which the example leaves out.
  await exchange(
    0x900a4,
    `04000000 00000200 00000000 01000000 04000200 ${contextData} 01000000 08000200 ${zeros(48)} ${name}`,
    `00000000 01000000 00000200 01000000 00000000 22010100 09000000 ${ATR} ${zeros(27)}`,
  );
  // The example echoes the context in hCard. We leave it empty, which xrdp needs and Windows accepts.
  const handle = await exchange(
    0x900b0,
    `00000200 04000000 04000200 02000000 03000000 ${name} ${contextData}`,
    "00000000 00000000 00000000 04000000 00000200 01000000 04000000 ????????",
  );
  const onCard = (fields) => `04000000 00000200 04000000 04000200 ${fields} ${contextData} 04000000 ${handle}`;

  await exchange(0x900bc, onCard("00000000"), "00000000");
  await exchange(
    0x900cc,
    onCard("00000000 ffffffff 24000000"),
    `00000000 42000000 00000200 06000000 01000000 ${ATR} ${zeros(23)} 09000000 ${names}`,
  );
  await exchange(0x900c0, onCard("00000000"), "00000000");
  const { resets } = card;
  await exchange(0x900b8, onCard("01000000"), "00000000");
  expect(card.resets).toBe(resets + 1);
  await exchange(0x90018, `04000000 00000200 ${contextData}`, "00000000");
});
