// Tabs, by click or by arrow key.

import { $ } from "./dom.js";
import { emit } from "./state.js";

export const isShown = (id) => !$(`#${id}`).hidden;

export function show(id) {
  const chosen = $(`[aria-controls="${id}"]`);
  for (const tab of chosen.parentNode.children) {
    tab.ariaSelected = String(tab === chosen);
    tab.tabIndex = tab === chosen ? 0 : -1;
    $(`#${tab.getAttribute("aria-controls")}`).hidden = tab !== chosen;
  }
  emit(`shown:${id}`);
}

for (const list of document.querySelectorAll('[role="tablist"]')) {
  const tabs = [...list.children];
  tabs.forEach((tab, index) => {
    tab.onclick = () => show(tab.getAttribute("aria-controls"));
    tab.onkeydown = ({ key }) => {
      const step = { ArrowRight: 1, ArrowLeft: -1 }[key];
      if (!step) return;
      const next = tabs.at((index + step) % tabs.length);
      next.focus();
      next.click();
    };
  });
  tabs[0].click();
}
