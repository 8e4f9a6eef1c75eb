// BER-TLV as a tree of named fields.
import type { FieldView } from "../trace/view";
import type { Application } from "./aids";
import { byteCount, hexOf } from "./card-names";
import { certificateSubject } from "./certificate-subject";
import { bytesText, field, shifted } from "./field";
import { minidriverFields } from "./minidriver-fields";
import { holdsObjects, tagName, valueWords } from "./tlv-names";
import { isWhole, type ScannedTlv, scanTlvs } from "./tlv-scan";

const MAX_DEPTH = 8;
const MAX_FIELDS = 2000;

export class TlvDescriber {
  /** Of the first certificate met. */
  subject: string | null = null;
  #budget = MAX_FIELDS;

  /** The data is `partial` if more is to come, so that its last object may be cut short. */
  constructor(
    private readonly bytes: Uint8Array,
    private readonly application: Application,
    private readonly partial: boolean,
  ) {}

  /** Empty unless objects fill the range. `parent` is the template that they are in. */
  fields(start: number, end: number, parent: number | null, depth = 0): FieldView[] {
    const objects = depth < MAX_DEPTH && this.#budget > 0 ? scanTlvs(this.bytes, start, end) : [];
    const last = objects.at(-1);
    if (last?.end !== end || !(isWhole(last) || this.partial)) return [];
    this.#budget -= objects.length;
    return objects.map((object) => this.#field(object, parent, depth));
  }

  #field(object: ScannedTlv, parent: number | null, depth: number): FieldView {
    const { tag, start, valueStart, end, length } = object;
    const { application } = this;
    const value = this.bytes.subarray(valueStart, end);
    const name = tagName(tag, parent, application);
    const made = (text: string, children?: FieldView[]) =>
      field(name ? `${hexOf(tag)} ${name}` : `Tag ${hexOf(tag)}`, text, start, end, children);

    const mayBeCertificate = application === "gids" ? tag >> 8 === 0xdf : tag === 0x70;
    const subject = mayBeCertificate && isWhole(object) && this.subject === null && certificateSubject(value);
    if (subject) {
      this.subject = subject;
      return made(`certificate of ${subject}`);
    }
    const children = holdsObjects(tag, parent, application) ? this.fields(valueStart, end, tag, depth + 1) : [];
    if (!isWhole(object)) return made(`the first ${value.length} of ${byteCount(length)}`, children);
    if (application === "gids") children.push(...shifted(minidriverFields(tag, value), valueStart));
    if (children.length > 0) return made(byteCount(length), children);
    const words = name && valueWords(name, value, application);
    return made(words ? `${words} (${bytesText(value)})` : bytesText(value));
  }
}
