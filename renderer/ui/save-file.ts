/** A browser downloads it, and the window asks where to save it. */
export function saveFile(name: string, type: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  // The download has taken hold of the blob by then.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
