#!/bin/sh
# Installs a C linker, OpenBLAS and any packages that are named, on Debian and its relatives.
set -eu

packages="gcc libc6-dev pkg-config libopenblas-dev $*"
if ! command -v apt-get >/dev/null; then
    echo "No apt-get here. Install OpenBLAS and pkg-config by hand, or go on without them: dgstab then uses faer." >&2
    exit 0
fi
missing=
for package in $packages; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
sudo=
[ "$(id -u)" -eq 0 ] || sudo=sudo
$sudo apt-get update -q
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -q -y --no-install-recommends $missing
