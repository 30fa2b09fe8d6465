// The four views, and the links between them.
import { byId } from "./dom.js";
import { VIEWS, fragment, state, update } from "./state.js";
import { remembered } from "./view.js";

/** Go to the top of a view. The focus moves there too, unless it is in the navigation bar. */
export function goTo(view, changes = {}) {
  const isInNavigation = document.activeElement.closest("nav");
  update({ view, ...changes });
  scrollTo(0, 0);
  if (!isInNavigation) byId(view).querySelector("h2").focus({ preventScroll: true });
}

/** Open a plan in detail. If it is the pick, the view goes on following the priorities. */
export function openPlan(id) {
  goTo("detail", { plan: id === byId("pick").dataset.plan ? null : id });
}

export function mountNavigation() {
  const links = [...document.querySelectorAll("[data-view], [data-open]")];
  for (const link of links) {
    const { view, open } = link.dataset;
    link.addEventListener("click", (event) => {
      if (link.href && (event.ctrlKey || event.metaKey || event.shiftKey)) return;
      event.preventDefault();
      if (open) openPlan(open);
      else goTo(view);
    });
  }
  const show = remembered((shown) => {
    for (const view of VIEWS) {
      byId(view).classList.toggle("away", view !== shown);
      document.querySelector(`nav [data-view=${view}]`).ariaCurrent = view === shown && "page";
    }
  });
  show(state.view);
  // The browser scrolled to the view's anchor before the other views were hidden.
  scrollTo(0, 0);
  return () => {
    show(state.view);
    // A link that is copied, or opened in a new tab, takes the settings along.
    for (const link of links.filter(({ href }) => href)) {
      const { view = "detail", open = state.plan } = link.dataset;
      link.href = fragment({ ...state, view, plan: open });
    }
  };
}
