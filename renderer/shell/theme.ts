import { create } from "zustand";
import { THEMES, type Theme } from "../../shared/bridge/desktop";

const STORAGE_KEY = "theme";

export const useTheme = create<Theme>(
  () => THEMES.find((theme) => theme === localStorage.getItem(STORAGE_KEY)) ?? "system",
);

export function setTheme(theme: Theme): void {
  useTheme.setState(theme, true);
  localStorage.setItem(STORAGE_KEY, theme);
}

export function nextTheme(): void {
  setTheme(THEMES[(THEMES.indexOf(useTheme.getState()) + 1) % THEMES.length] ?? "system");
}

export function followTheme(): void {
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  function apply(): void {
    const theme = useTheme.getState();
    document.documentElement.dataset.theme = theme === "system" ? (systemDark.matches ? "dark" : "light") : theme;
    window.cardbridge?.report({ type: "theme", theme });
  }
  systemDark.addEventListener("change", apply);
  useTheme.subscribe(apply);
  apply();
}
