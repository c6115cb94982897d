#!/bin/sh
# Installs LINE, a client of lqns, for the test that runs it against lqd.
set -eu
cd "$(dirname "$0")/../.."
[ -e target/line/installed ] && exit 0
python3 -m venv target/line
target/line/bin/pip install --quiet --no-compile line-solver==3.0.8
touch target/line/installed
