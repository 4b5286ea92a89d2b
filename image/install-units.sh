#!/bin/sh
# install-units.sh ROOT: put the units, the udev rules, and the service's user with its limits into a system.
set -eu
units=$(dirname "$0")/../systemd

install -D -m 644 -t "$1/etc/systemd/system" "$units"/*.service "$units"/*.socket
install -D -m 644 -t "$1/etc/udev/rules.d" "$units"/*.rules
install -D -m 644 "$units/bedside.sysusers" "$1/etc/sysusers.d/bedside.conf"
install -D -m 644 "$units/bedside.limits" "$1/etc/security/limits.d/bedside.conf"
install -D -m 644 "$units/bedside.tmpfiles" "$1/etc/tmpfiles.d/bedside.conf"
