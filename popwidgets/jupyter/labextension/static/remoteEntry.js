// Launcher cards, written out in the form that JupyterLab's bundler would give them, so that
// installing needs no Node. That form is private to JupyterLab: a browser test watches it.
(() => {
  "use strict";
  const CATEGORY = "popwidgets";
  const LESSONS_FOLDER = "lessons";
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

  async function openExplorer(app, folder, card) {
    const taken = await namesIn(app, folder);
    let number = 1;
    while (taken.has(`${card.name}-${number}.ipynb`)) number += 1;
    const path = join(folder, `${card.name}-${number}.ipynb`);
    const model = { type: "notebook", format: "json", content: card.notebook };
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

  async function addCards(app, launcher, palette) {
    const { LabIcon } = await shared("@jupyterlab/ui-components");
    for (const [rank, card] of (await ask(app, "cards")).entries()) {
      const command = `popwidgets:${card.name}`;
      const open = card.notebook ? openExplorer : openLessons;
      app.commands.addCommand(command, {
        label: card.label,
        caption: card.caption,
        icon: new LabIcon({ name: command, svgstr: card.icon }),
        execute: ({ cwd }) => open(app, cwd ?? "", card),
      });
      launcher.add({ command, category: CATEGORY, categoryRank: 10, rank });
      palette?.addItem({ command, category: CATEGORY });
    }
  }

  async function plugins() {
    const launcher = await shared("@jupyterlab/launcher");
    if (!launcher) return []; // Voila loads every extension, and has no Launcher.
    const { ICommandPalette } = await shared("@jupyterlab/apputils");
    return {
      id: "popwidgets:launcher",
      description: "Adds the popwidgets explorers and lessons to the Launcher.",
      autoStart: true,
      optional: [launcher.ILauncher, ICommandPalette],
      activate: (app, cards, palette) => cards && addCards(app, cards, palette),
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
