/** Shows the system's file dialog, which takes a click or a key press. `take` is not called if it is cancelled. */
export function chooseFiles(take: (files: File[]) => unknown, accept = ""): void {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true, accept });
  input.addEventListener("change", () => take([...(input.files ?? [])]));
  input.click();
}
