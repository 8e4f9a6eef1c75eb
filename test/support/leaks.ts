/** The characters that do not depend on what lies before or after. */
function base64At(bytes, shift) {
  const text = Buffer.concat([Buffer.alloc(shift), bytes]).toString("base64");
  return text.slice(Math.ceil((shift * 4) / 3), Math.floor(((shift + bytes.length) * 4) / 3));
}

function formsOf(value) {
  const plain = typeof value === "string" ? [Buffer.from(value), Buffer.from(value, "utf16le")] : [Buffer.from(value)];
  const hex = plain.flatMap((bytes) => ["", " ", ":"].map((gap) => bytes.toString("hex").match(/../g).join(gap)));
  const forms = [...plain, ...hex.flatMap((text) => [Buffer.from(text), Buffer.from(text.toUpperCase())])];
  return [...forms, ...forms.flatMap((bytes) => [0, 1, 2].map((shift) => Buffer.from(base64At(bytes, shift))))];
}

/** The forms in which `content` holds `value`: as UTF-8 or UTF-16, in hex, and any of those in base64. */
export function leaksIn(content, value) {
  return formsOf(value)
    .filter((form) => content.includes(form))
    .map(String);
}
