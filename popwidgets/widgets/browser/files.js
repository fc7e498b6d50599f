// The upload button, and the files that the kernel hands to the browser.

// The kernel answers each piece before the next is sent, since a large message fails silently.
async function sendInPieces(model, file, report) {
  const { name, size } = file;
  if (size > model.get("limit")) return model.send({ event: "too large", name });
  const step = model.get("piece");
  for (let start = 0; start === 0 || start < size; start += step) {
    report(start / size);
    const piece = await file.slice(start, start + step).arrayBuffer();
    await new Promise((resolve) => {
      const onMessage = ({ action }) => {
        if (action !== "received") return;
        model.off("msg:custom", onMessage);
        resolve();
      };
      model.on("msg:custom", onMessage);
      model.send({ event: "piece", name, start, size }, undefined, [piece]);
    });
  }
}

export default () => {
  const views = new Set();
  let latest;

  async function contentOf({ action, name }, buffers) {
    if (action === "download") return new Blob(buffers);
    const shown = [...views].map((el) => el.closest(".pw-explorer")).find((frame) => frame?.offsetParent);
    const page = shown && figureOf(shown);
    if (!page) throw new Error("no chart is on show");
    return imageOf(name, page);
  }

  // For the model and not for a view, so that a file is saved once, wherever the button is shown.
  function initialize({ model }) {
    model.on("msg:custom", async (message, buffers) => {
      if (message.action === "stored") document.dispatchEvent(new CustomEvent("popwidgets:answer", { detail: message }));
      if (!["download", "figure"].includes(message.action)) return;
      const { name } = message;
      try {
        const blob = await contentOf(message, buffers);
        if (latest) setTimeout(URL.revokeObjectURL, 60000, latest);
        latest = URL.createObjectURL(blob);
        Object.assign(document.createElement("a"), { href: latest, download: name }).click();
        model.send({ event: "downloaded", name, url: latest });
      } catch (error) {
        model.send({ event: "failed", name, reason: error.message });
      }
    });
  }

  function render({ model, el }) {
    const input = Object.assign(document.createElement("input"), { type: "file", hidden: true });
    const button = Object.assign(document.createElement("button"), {
      className: "jupyter-button widget-button pw-upload",
      onclick: () => input.click(),
    });
    const showLabel = () => (button.textContent = model.get("label"));
    input.onchange = async () => {
      const [file] = input.files;
      if (!file) return;
      try {
        await sendInPieces(model, file, (share) => {
          button.textContent = `Uploading… ${share ? `${Math.round(100 * share)}%` : ""}`;
        });
      } catch (error) {
        model.send({ event: "failed", name: file.name, reason: error.message });
      }
      showLabel();
      input.value = ""; // Else the same file, once mended, could not be chosen again.
    };
    showLabel();
    model.on("change:label", showLabel);
    el.append(button, input);
    views.add(el);
    return () => views.delete(el);
  }

  return { initialize, render };
};
