// Mends how JupyterLab and ipywidgets treat the keyboard, inside our widgets only.

const OURS = ".pw-explorer, .pw-part";

// Else JupyterLab takes Enter, the arrows and letters as commands for the notebook.
function keepPlainKeys(event) {
  const isCommand = event.ctrlKey || event.metaKey || (event.shiftKey && event.key === "Enter");
  if (!isCommand && event.key !== "Escape") event.stopPropagation();
}

function helpKeyboard({ target }) {
  const frame = target.closest?.(OURS);
  if (!frame) return;
  frame.addEventListener("keydown", keepPlainKeys);
  const label = target.closest(".widget-slider")?.querySelector(".widget-label");
  if (label) target.setAttribute("aria-label", label.textContent);
  if (target.matches(".widget-readout")) {
    target.dataset.scale = target.textContent.endsWith("%") ? 100 : 1;
    getSelection().selectAllChildren(target);
  }
}

// ipywidgets reads a slider's readout with parseFloat, for which "4%" is 4 and "1,000" is 1.
// This runs first, and leaves the plain number that was meant.
function rewriteReadout({ target, type, key }) {
  if (!target.dataset?.scale || (type === "keydown" && key !== "Enter")) return;
  const typed = target.textContent
    .replace("\u2212", "-")
    .replace(/[\s%]/g, "")
    .replace(/^([-+]?[1-9]\d{0,2}(,\d{3})+)(?!\d)/, (whole) => whole.replaceAll(",", ""))
    .replace(",", ".");
  const value = Number(typed) / target.dataset.scale;
  if (typed && Number.isFinite(value)) target.textContent = Number(value.toPrecision(12));
  else if (target.dataset.scale !== "1") target.textContent = ""; // ipywidgets puts the old value back.
}

if (!window.popwidgetsHelpsKeyboard) {
  window.popwidgetsHelpsKeyboard = true;
  document.addEventListener("focusin", helpKeyboard);
  document.addEventListener("keydown", rewriteReadout, true);
  document.addEventListener("blur", rewriteReadout, true);
}
