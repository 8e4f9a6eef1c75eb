import { create } from "zustand";

const THEMES = ["system", "light", "dark"] as const;
const STORAGE_KEY = "theme";

export type Theme = (typeof THEMES)[number];

export const useTheme = create<Theme>(
  () => THEMES.find((theme) => theme === localStorage.getItem(STORAGE_KEY)) ?? "system",
);

export function nextTheme(): void {
  const theme = THEMES[(THEMES.indexOf(useTheme.getState()) + 1) % THEMES.length] ?? "system";
  useTheme.setState(theme, true);
  localStorage.setItem(STORAGE_KEY, theme);
}

export function followTheme(): void {
  const systemDark = matchMedia("(prefers-color-scheme: dark)");
  function apply(): void {
    const theme = useTheme.getState();
    document.documentElement.dataset.theme = theme === "system" ? (systemDark.matches ? "dark" : "light") : theme;
  }
  systemDark.addEventListener("change", apply);
  useTheme.subscribe(apply);
  apply();
}
