/** Shows the view that the address names, whenever the address changes. */

import { aboutView } from "./about.js";
import { Address, LASTING_CHOICES } from "./address.js";
import { chosenBasis, chosenConvention, showsDecimals } from "./controls.js";
import { byId, h } from "./dom.js";
import { HOME_CHOICES, homeView } from "./home.js";
import { IRREP_CHOICES, irrepView } from "./irrep.js";
import { missingView } from "./missing.js";
import { showsParticles } from "./particles.js";
import { showView, watchControls } from "./place.js";
import { PRODUCT_CHOICES, productView } from "./product.js";
import { lookUp, searchTarget } from "./search.js";
import { fitTablesToPaper } from "./table.js";

/** @import { View } from "./missing.js" */

let drawings = 0;

/**
 * @param {Address} address
 * @returns {View | Promise<View>}
 */
function viewAt(address) {
  /** @param {string[]} own */
  const allow = (own) => address.keepOnly([...LASTING_CHOICES, ...own]);
  // Links carry these choices on, so they are judged in every view.
  for (const read of [chosenBasis, chosenConvention, showsDecimals, showsParticles]) read(address);

  const { view, subject } = address;
  if (view === "" && subject === "") {
    allow(HOME_CHOICES);
    return homeView(address);
  }
  if (view === "about" && subject === "") {
    allow([]);
    return aboutView(address);
  }
  if (["irrep", "product", "search"].includes(view)) {
    const found = lookUp(address, subject, view === "search");
    if (!Array.isArray(found)) return found;
    allow(found.length === 1 ? IRREP_CHOICES : PRODUCT_CHOICES);
    return found.length === 1 ? irrepView(address, found[0]) : productView(address, found);
  }
  const why = h(
    "p",
    {},
    "This atlas has no view at ",
    h("code", {}, `#/${[view, subject].filter(Boolean).join("/")}`),
    ".",
  );
  return missingView(address, "There is no such view", why);
}

/**
 * @param {Address} address
 * @returns {Promise<View>}
 */
async function viewOrApology(address) {
  try {
    return await viewAt(address);
  } catch (error) {
    const advice = "The file may have been cut short or changed on its way. Ask for a new copy.";
    const cause = h("pre", {}, String(error));
    return missingView(address, "This view cannot be shown", h("p", {}, advice), cause);
  }
}

async function draw() {
  const drawing = ++drawings;
  const { hash } = location;
  const address = new Address(hash);
  const main = byId("view");
  main.setAttribute("aria-busy", "true");
  const { title, content, start = "" } = await viewOrApology(address);
  if (drawing !== drawings) return; // the visitor has gone on

  const parts = h("div", {}, content);
  if (address.at && parts.querySelector(`#${CSS.escape(address.at)}`) === null) {
    address.complaints.push(
      `“at=${address.at}” in the address is left out: there is no such part.`,
    );
  }
  const complaints = address.complaints.map((text) => h("p", {}, text));
  const alert = complaints.length > 0 && h("div", { role: "alert" }, complaints);
  // The two orders of a product are one subject.
  const subject = `${address.view}/${address.subject.split("x").sort().join()}`;
  const opensAt = alert ? "" : address.at || start || address.pagedTable();
  showView(hash, subject, [alert, [...parts.childNodes]], opensAt);
  document.title = [title, "SU(3) atlas"].filter(Boolean).join(" · ");
  byId("to-home").setAttribute("href", address.to(""));
  byId("to-about").setAttribute("href", address.to("about"));
  main.setAttribute("data-address", hash);
  main.removeAttribute("aria-busy");
}

function search() {
  const field = /** @type {HTMLInputElement} */ (byId("query"));
  location.assign(searchTarget(new Address(location.hash), field.value));
  field.select();
}

// JupyterLab adds this element, which would lead every link out of the page.
document.querySelector("base")?.remove();
watchControls();
addEventListener("hashchange", draw);
addEventListener("beforeprint", fitTablesToPaper);
// The page has no form, since a viewer may allow scripts and forbid forms.
byId("find").addEventListener("click", search);
byId("query").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && !event.isComposing) search();
});
byId("skip").addEventListener("click", () => byId("view").focus());
for (const id of ["skip", "masthead"]) byId(id).hidden = false;
await draw();
