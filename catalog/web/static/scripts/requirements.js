/**
 * Says why the page does not start, if it does not. index.html has the words for each cause.
 *
 * This is no module and uses no recent syntax, since it must run where the other scripts cannot.
 */
(function () {
  "use strict";

  /**
   * @param {string} id
   * @param {boolean} isShown
   */
  function show(id, isShown) {
    var element = document.getElementById(id);
    if (element !== null) element.hidden = !isShown;
  }

  show("not-run", false);
  // These two came last of all that the page uses: in Chrome 111, Firefox 113 and Safari 16.4.
  var isRecent =
    "DecompressionStream" in window && CSS.supports("color", "color-mix(in srgb, red, blue)");
  if (!isRecent) {
    show("too-old", true);
    return;
  }
  window.addEventListener("error", function () {
    show("incomplete", true);
  });
  document.addEventListener("DOMContentLoaded", function () {
    if (document.getElementById("end-of-file") === null) show("incomplete", true);
  });
})();
