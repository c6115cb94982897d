#!/bin/sh
# Octave for the check of flat networks, Chromium and Graphviz for reports, and Slurm for sharded sweeps.
set -eu

packages="octave octave-queueing chromium graphviz slurmctld slurmd slurm-client munge iproute2"
# shellcheck disable=SC2086
if [ "$(dpkg-query -W -f '${Status}\n' $packages 2>/dev/null | grep -c 'ok installed')" -ne "$(echo $packages | wc -w)" ]; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends --no-upgrade \
    -o DPkg::Lock::Timeout=120 -o Dpkg::Options::=--force-unsafe-io $packages >/dev/null
fi
