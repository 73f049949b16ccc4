// Starts `gneiss lsp` for Gneiss files, saved or not.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const command = workspace.getConfiguration("gneiss").get("path");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "gneiss" }));
  client = new LanguageClient("gneiss", "Gneiss", { command, args: ["lsp"] }, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
