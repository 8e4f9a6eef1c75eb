import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { fromHex, toHex } from "../../../shared/bytes";
import { NdrError } from "../../../shared/ndr/error";
import { decodeMultiString, encodeMultiString, NARROW, WIDE } from "../../../shared/rdpesc/charset";
import { dialectOfBuild } from "../../../shared/rdpesc/dialect";
import { IOCTLS, ioctlByCode } from "../../../shared/rdpesc/ioctls";
import { decodeCall, decodeReturn, encodeCall, encodeReturn } from "../../../shared/rdpesc/packets";
import { anyU32, damaged } from "../../support/arbitraries";
import { readJsonLines, WINDOWS_CALLS } from "../../support/captures";

// [MS-RDPESC] 3.1.4: the low 12 bits of each IoControlCode.
const SPECIFIED = `014 ESTABLISHCONTEXT 018 RELEASECONTEXT 01C ISVALIDCONTEXT 020 LISTREADERGROUPSA 024 LISTREADERGROUPSW
  028 LISTREADERSA 02C LISTREADERSW 050 INTRODUCEREADERGROUPA 054 INTRODUCEREADERGROUPW 058 FORGETREADERGROUPA
  05C FORGETREADERGROUPW 060 INTRODUCEREADERA 064 INTRODUCEREADERW 068 FORGETREADERA 06C FORGETREADERW
  070 ADDREADERTOGROUPA 074 ADDREADERTOGROUPW 078 REMOVEREADERFROMGROUPA 07C REMOVEREADERFROMGROUPW 098 LOCATECARDSA
  09C LOCATECARDSW 0A0 GETSTATUSCHANGEA 0A4 GETSTATUSCHANGEW 0A8 CANCEL 0AC CONNECTA 0B0 CONNECTW 0B4 RECONNECT
  0B8 DISCONNECT 0BC BEGINTRANSACTION 0C0 ENDTRANSACTION 0C4 STATE 0C8 STATUSA 0CC STATUSW 0D0 TRANSMIT 0D4 CONTROL
  0D8 GETATTRIB 0DC SETATTRIB 0E0 ACCESSSTARTEDEVENT 0E8 LOCATECARDSBYATRA 0EC LOCATECARDSBYATRW 0F0 READCACHEA
  0F4 READCACHEW 0F8 WRITECACHEA 0FC WRITECACHEW 100 GETTRANSMITCOUNT 104 GETREADERICON 108 GETDEVICETYPEID`;

test("the table holds the specification's 47 IOCTLs under their codes", () => {
  const specified = [...SPECIFIED.matchAll(/(\w{3}) (\w+)/g)].map(([, low, name]) => [Number(`0x90${low}`), name]);
  expect(specified).toHaveLength(47);
  expect(IOCTLS.map(({ code, name }) => [code, name.toUpperCase()])).toEqual(specified);
});

test("each dialect ends at the function number that the specification gives", () => {
  const last = (dialect) => (IOCTLS.findLast((ioctl) => ioctl.dialect <= dialect).code >> 2) & 0xfff;
  expect([1, 2, 3].map(last)).toEqual([58, 64, 66]);
  expect([2600, 4033, 4034, 7864, 7865].map(dialectOfBuild)).toEqual([1, 1, 2, 2, 3]);
});

test.skipIf(!WINDOWS_CALLS)(
  "Windows' calls decode with no quirk, and encode back to the same bytes (needs the reference folder)",
  () => {
    const calls = readJsonLines(WINDOWS_CALLS);
    expect(calls).toHaveLength(19);
    for (const { ioctl: code, hex } of calls) {
      const ioctl = ioctlByCode(Number(code));
      const { value, quirks } = decodeCall(ioctl, fromHex(hex));
      expect([...quirks]).toEqual([]);
      expect(toHex(encodeCall(ioctl, value))).toBe(hex.toUpperCase());
    }
  },
);

test("AccessStartedEvent is four bare bytes, whatever they hold", () => {
  const ioctl = ioctlByCode(0x900e0);
  expect(encodeCall(ioctl, { Unused: 0 })).toHaveLength(4);
  expect(decodeCall(ioctl, fromHex("deadbeef")).value).toEqual({ Unused: 0 });
});

test("an error return that stops after its code is read, and a successful one is not", () => {
  const establish = ioctlByCode(0x90014);
  const { value, quirks } = decodeReturn(establish, fromHex("01100800cccccccc0800000000000000 1d001080 00000000"));
  expect(value).toEqual({ ReturnCode: 0x8010001d, Context: { cbContext: 0, pbContext: null } });
  expect([...quirks]).toEqual(["cut-short"]);
  expect(() => decodeReturn(establish, fromHex("01100800cccccccc0800000000000000 00000000 00000000"))).toThrow(
    NdrError,
  );
});

describe("multistrings", () => {
  test("end in two NULs, as in section 4.4", () => {
    expect(encodeMultiString(["Gemplus USB Smart Card Reader 0"], WIDE)).toHaveLength(66);
    expect(toHex(encodeMultiString(["a", "é"], NARROW))).toBe("6100C3A90000");
  });

  test("are read with terminators missing or to spare", () => {
    for (const hex of ["610062", "61006200", "6100620000", "61006200000063"]) {
      expect(decodeMultiString(fromHex(hex), NARROW)).toEqual(["a", "b"]);
    }
  });

  test.each([NARROW, WIDE])("keep any names in the $suffix form", (charset) => {
    const names = fc.array(fc.string({ unit: "grapheme", minLength: 1 }));
    fc.assert(
      fc.property(
        names,
        (names) => void expect(decodeMultiString(encodeMultiString(names, charset), charset)).toEqual(names),
      ),
    );
  });
});

// Values for any structure, found from its field names: the count of an array stands just before it.
const bytesOf = (length) => fc.uint8Array({ minLength: length, maxLength: length });
const text = fc.option(fc.string({ maxLength: 20 }));
const state = fc.record({ dwCurrentState: anyU32, dwEventState: anyU32, cbAtr: fc.nat(36), rgbAtr: bytesOf(36) });
const mask = fc.record({ cbAtr: fc.nat(36), rgbAtr: bytesOf(36), rgbMask: bytesOf(36) });
const pci = { dwProtocol: 0, cbExtraBytes: 0, pbExtraBytes: null };

function pointerTarget(name, isReturn) {
  if (name.startsWith("sz")) return text;
  if (name === "CardIdentifier") return fc.option(fc.uuid());
  if (name === "pioRecvPci") return fc.option(valuesLike(pci));
  if (name === "rgAtrMasks") return fc.array(mask, { maxLength: 3 });
  if (name !== "rgReaderStates") return fc.uint8Array({ maxLength: 16 });
  return fc.array(isReturn ? state : fc.record({ szReader: text, Common: state }), { maxLength: 10 });
}

function valuesLike(zero) {
  const fields = Object.entries(zero).map(([name, value]) => {
    if (value === null) return [name, pointerTarget(name, "ReturnCode" in zero)];
    if (value instanceof Uint8Array) return [name, bytesOf(value.length)];
    if (typeof value === "object") return [name, valuesLike(value)];
    return [name, name === "cbAtrLen" ? fc.nat(32) : anyU32];
  });
  return fc.record(Object.fromEntries(fields)).map((value) => {
    const names = Object.keys(zero);
    for (const [i, name] of names.entries()) {
      if (zero[name] === null && (Array.isArray(value[name]) || value[name] instanceof Uint8Array))
        value[names[i - 1]] = value[name].length;
    }
    return value;
  });
}

describe.each(IOCTLS.filter(({ name }) => name !== "AccessStartedEvent"))("$name", (ioctl) => {
  const sides = [
    ["call", ioctl.call, encodeCall, decodeCall],
    ["return", ioctl.returned, encodeReturn, decodeReturn],
  ];

  test.each(sides)("any %s survives the wire, and a damaged one decodes or is refused", (_, type, encode, decode) => {
    const cases = valuesLike(type.zero()).chain((value) => fc.tuple(fc.constant(value), damaged(encode(ioctl, value))));
    fc.assert(
      fc.property(cases, ([value, broken]) => {
        expect(decode(ioctl, encode(ioctl, value)).value).toEqual(value);
        try {
          decode(ioctl, broken, []);
        } catch (error) {
          expect(error).toBeInstanceOf(NdrError);
        }
      }),
      { numRuns: 30 },
    );
  });
});
