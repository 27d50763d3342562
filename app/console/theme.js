// Light or dark: as the system has it, until the user chooses.

import { byId } from "./dom.js";

const THEME_ITEM = "aisleway-theme";

export function followTheme(onChange) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (localStorage.getItem(THEME_ITEM) ?? (system.matches ? "dark" : "light")) === "dark";
  const apply = () => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
    byId("theme").textContent = isDark() ? "Light theme" : "Dark theme";
    onChange();
  };
  system.addEventListener("change", apply);
  byId("theme").addEventListener("click", () => {
    localStorage.setItem(THEME_ITEM, isDark() ? "light" : "dark");
    apply();
  });
  apply();
}
