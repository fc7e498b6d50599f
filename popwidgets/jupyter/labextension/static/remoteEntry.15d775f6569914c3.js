// Launcher cards and "Open with popwidgets", in the form that JupyterLab's bundler would give them,
// so that installing needs no Node. That form is private to JupyterLab: a browser test watches it.
// Browsers keep this file for a year, so its name holds a hash of its content: a test gives it.
(() => {
  "use strict";
  const CATEGORY = "popwidgets";
  const LESSONS_FOLDER = "lessons";
  const TABLE = /\.(csv|tsv|xlsx|xlsm|xlsb|xls|ods)$/i;
  let shareScope = {};

  async function shared(name) {
    const [version] = Object.values(shareScope[name] ?? {});
    return version && (await version.get())();
  }

  async function ask(app, what) {
    const { ServerConnection } = await shared("@jupyterlab/services");
    const settings = app.serviceManager.serverSettings;
    const url = `${settings.baseUrl}popwidgets/${what}`;
    const response = await ServerConnection.makeRequest(url, {}, settings);
    if (!response.ok) throw await ServerConnection.ResponseError.create(response);
    return response.json();
  }

  const join = (folder, name) => (folder ? `${folder}/${name}` : name);

  // In lower case, because some file systems take Removal.ipynb and removal.ipynb for one file.
  async function namesIn(app, folder) {
    const listing = await app.serviceManager.contents.get(folder);
    return new Set(listing.content.map((file) => file.name.toLowerCase()));
  }

  // `wanted` names an explorer or a file. The notebook keeps its analysis in a file of its own name.
  async function openNotebook(app, folder, name, wanted) {
    const taken = await namesIn(app, folder);
    const isTaken = (stem) => ["ipynb", "nc"].some((end) => taken.has(`${stem}.${end}`.toLowerCase()));
    let number = 1;
    while (isTaken(`${name}-${number}`)) number += 1;
    const query = new URLSearchParams({ ...wanted, keep: `${name}-${number}.nc` });
    const path = join(folder, `${name}-${number}.ipynb`);
    const model = { type: "notebook", format: "json", content: await ask(app, `notebook?${query}`) };
    await app.serviceManager.contents.save(path, model);
    const panel = await app.commands.execute("docmanager:open", { path, factory: "Notebook" });
    void runWhenReady(panel);
    return panel;
  }

  async function runWhenReady(panel) {
    const { NotebookActions } = await shared("@jupyterlab/notebook");
    await panel.context.ready;
    await panel.sessionContext.ready;
    await panel.sessionContext.session?.kernel?.info;
    // Unlike "Run All", this stays at the top, and with this notebook if the user has moved on.
    await NotebookActions.runCells(panel.content, panel.content.widgets, panel.sessionContext);
  }

  async function openLessons(app, folder) {
    const { contents } = app.serviceManager;
    const { start, notebooks } = await ask(app, "lessons");
    let present = await namesIn(app, folder);
    const lessonsHere = Object.keys(notebooks).filter((name) => present.has(name));
    if (!present.has(start) || lessonsHere.length < 2) {
      folder = join(folder, LESSONS_FOLDER);
      await contents.save(folder, { type: "directory" });
      present = await namesIn(app, folder);
    }
    for (const [name, content] of Object.entries(notebooks)) {
      if (present.has(name)) continue;
      await contents.save(join(folder, name), { type: "file", format: "text", content });
    }
    return app.commands.execute("docmanager:open", { path: join(folder, start) });
  }

  async function addCards(app, launcher, palette, browser) {
    const { LabIcon } = await shared("@jupyterlab/ui-components");
    for (const [rank, card] of (await ask(app, "cards")).entries()) {
      const command = `popwidgets:${card.name}`;
      app.commands.addCommand(command, {
        label: card.label,
        caption: card.caption,
        icon: new LabIcon({ name: command, svgstr: card.icon }),
        execute: ({ cwd }) => {
          const folder = cwd ?? browser?.model.path ?? ""; // The palette gives no folder.
          if (card.name === "lessons") return openLessons(app, folder);
          return openNotebook(app, folder, card.name, { explorer: card.name });
        },
      });
      launcher.add({ command, category: CATEGORY, categoryRank: 10, rank });
      palette?.addItem({ command, category: CATEGORY });
    }
  }

  function addOpenWith(app, browsers) {
    const command = "popwidgets:open-with";
    const chosen = () => [...(browsers.tracker.currentWidget?.selectedItems() ?? [])][0];
    app.commands.addCommand(command, {
      label: "Open with popwidgets",
      isVisible: () => TABLE.test(chosen()?.name ?? ""),
      execute: () => {
        const { name, path } = chosen();
        const folder = path.slice(0, -name.length).replace(/\/$/, "");
        return openNotebook(app, folder, name.replace(TABLE, ""), { file: name });
      },
    });
    app.contextMenu.addItem({ command, selector: '.jp-DirListing-item[data-isdir="false"]', rank: 1.5 });
  }

  // A display id is forgotten when the page is reloaded, while the explorer lives on. So an
  // explorer also announces its answer in the page, and this puts it in the cell's stored output.
  function followExplorers(notebooks) {
    document.addEventListener("popwidgets:answer", ({ detail: { id, data } }) => {
      notebooks.forEach((panel) => {
        for (const { outputs } of panel.model?.cells ?? []) {
          for (let at = 0; at < (outputs?.length ?? 0); at += 1) {
            const output = outputs.get(at);
            if (output.metadata.popwidgets?.id !== id) continue;
            if (output.data["text/html"] !== data["text/html"]) output.setData({ data });
          }
        }
      });
    });
  }

  async function plugins() {
    const launcher = await shared("@jupyterlab/launcher");
    if (!launcher) return []; // Voila loads every extension, and has no Launcher.
    const { ICommandPalette } = await shared("@jupyterlab/apputils");
    const { IDefaultFileBrowser, IFileBrowserFactory } = await shared("@jupyterlab/filebrowser");
    const { INotebookTracker } = await shared("@jupyterlab/notebook");
    return {
      id: "popwidgets:launcher",
      description: "Adds the popwidgets explorers to the Launcher and the file browser.",
      autoStart: true,
      optional: [launcher.ILauncher, ICommandPalette, IDefaultFileBrowser, IFileBrowserFactory, INotebookTracker],
      activate: (app, cards, palette, browser, browsers, notebooks) => {
        if (browsers) addOpenWith(app, browsers);
        if (notebooks) followExplorers(notebooks);
        return cards && addCards(app, cards, palette, browser);
      },
    };
  }

  (window._JUPYTERLAB ??= {}).popwidgets = {
    init(scope) {
      shareScope = scope;
    },
    async get() {
      const module = { __esModule: true, default: await plugins() };
      return () => module;
    },
  };
})();
