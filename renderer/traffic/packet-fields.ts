import type { Span } from "../../shared/bytes";
import type { FieldView } from "../../shared/trace/view";

/** A field as a line of the tree. */
export interface FieldLine {
  /** Its place in the tree, such as `2.0.1`. */
  key: string;
  depth: number;
  field: FieldView;
}

export function covers(spans: readonly Span[], offset: number): boolean {
  return spans.some(({ start, end }) => start <= offset && offset < end);
}

/** Every field, parents before their children. */
export function fieldLines(fields: FieldView[], parent?: FieldLine): FieldLine[] {
  return fields.flatMap((field, index) => {
    const line = { key: parent ? `${parent.key}.${index}` : `${index}`, depth: parent ? parent.depth + 1 : 0, field };
    return [line, ...fieldLines(field.children, line)];
  });
}

export function isInside(key: string, ancestor: string): boolean {
  return key.startsWith(`${ancestor}.`);
}

/** A structure's bytes include those that its pointers lead to. */
export function spansOf(field: FieldView): Span[] {
  return [...field.spans, ...field.children.flatMap(spansOf)];
}

/** The innermost field that holds the byte. */
export function fieldAt(lines: FieldLine[], offset: number): FieldLine | undefined {
  return lines.filter(({ field }) => covers(field.spans, offset)).sort((a, b) => b.depth - a.depth)[0];
}
