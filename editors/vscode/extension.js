// Starts `lqd lsp` for .lqd files.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("lqd").get("path"), args: ["lsp"] };
  client = new LanguageClient("lqd", "lqd", server, {
    documentSelector: [{ language: "lqd" }],
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.lqd") },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
