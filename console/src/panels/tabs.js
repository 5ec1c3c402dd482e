// The tabs beside the room.

import { button } from "../controls/buttons.js";
import { byId, mark } from "../dom.js";
import { on, set, state } from "../store.js";

/** @param {Record<string, HTMLElement>} panels */
export function mountTabs(panels) {
  const [bar, names] = [byId("tabs"), Object.keys(panels)];
  const tabs = names.map((name, index) => {
    const tab = button([name], "", () => set("tab", name));
    mark(tab, "role", "tab");
    mark(panels[name], "role", "tabpanel");
    mark(panels[name], "aria-label", name);
    tab.addEventListener("keydown", ({ key }) => {
      const step = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
      if (step === 0) return;
      const next = tabs[(index + step + tabs.length) % tabs.length];
      next.click();
      next.focus();
    });
    return tab;
  });
  bar.append(...tabs);
  bar.after(...Object.values(panels));

  const show = () => {
    for (const [index, name] of names.entries()) {
      mark(tabs[index], "aria-selected", name === state.tab);
      tabs[index].tabIndex = name === state.tab ? 0 : -1;
      panels[name].hidden = name !== state.tab;
    }
  };
  show();
  on(["tab"], show);
  on(["health"], () => {
    const { nodes = [], advice = [] } = state.health ?? {};
    const trouble = advice.length > 0 || nodes.some((node) => node.state === "lost" || node.advice.length > 0);
    tabs[names.indexOf("Health")].classList.toggle("trouble", trouble);
  });
}
