import type { CardType, PinPolicy } from "../../shared/cards/card";
import { CHARACTER_RULES, MAX_PIN_LENGTH } from "../../shared/cards/pin-policy";
import { Field, type ReadField } from "../ui/form";
import { CHARACTER_CLASSES, type CharacterClass, CLASS_IDS } from "./card-health";

const RULE_NAMES = { allowed: "Allowed", required: "Required", disallowed: "Disallowed" };

export function PolicyFields({ type }: { type: CardType }) {
  const [least, most] = type === "piv" ? [6, 8] : [8, MAX_PIN_LENGTH];
  return (
    <div className="policy-fields">
      <Field label="Shortest" name="minLength" inputMode="numeric" defaultValue={least} />
      <Field label="Longest" name="maxLength" inputMode="numeric" defaultValue={most} />
      {CLASS_IDS.map((id) => (
        <div key={id} className="field">
          <label htmlFor={`policy-${id}`}>{CHARACTER_CLASSES[id]}</label>
          <select id={`policy-${id}`} name={id}>
            {CHARACTER_RULES.map((rule) => (
              <option key={rule} value={rule}>
                {RULE_NAMES[rule]}
              </option>
            ))}
          </select>
        </div>
      ))}
    </div>
  );
}

export function readPolicy(field: ReadField): PinPolicy {
  const rule = (id: CharacterClass) => CHARACTER_RULES.find((known) => known === field(id)) ?? "allowed";
  return {
    minLength: Number(field("minLength")),
    maxLength: Number(field("maxLength")),
    uppercase: rule("uppercase"),
    lowercase: rule("lowercase"),
    digits: rule("digits"),
    special: rule("special"),
    other: rule("other"),
  };
}
