/** A browser downloads it, and the window asks where to save it. */
export function saveFile(name: string, type: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  // The download has taken hold of the blob by then.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
