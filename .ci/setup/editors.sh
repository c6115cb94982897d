#!/bin/sh
# Installs Neovim, and the packages that the VS Code extension is built and tested with.
set -eu
cd "$(dirname "$0")/../../editors/vscode"
if ! command -v nvim >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends neovim >/dev/null
fi
[ -d node_modules ] || npm install --silent --no-audit --no-fund
