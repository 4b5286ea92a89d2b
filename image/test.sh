#!/bin/bash
# Boot the card in QEMU and try it; build it first if it is missing or stale.
# Arguments go to pytest: image/test.sh -k rolls_back
source "$(dirname "$0")/common.sh"
sums=$BUILD/bedside-$VERSION.sha256
cd "$SOURCE"

((EUID == 0)) || fail "testing the image needs root"
[[ -f $sums && -z $(find appliance drivers image systemd pyproject.toml requirements.lock \
    -type f ! -name '*.pyc' -newer "$sums") ]] || "$IMAGE/build.sh"
install_tools qemu-system-arm ipxe-qemu openssh-client libubootenv-tool exfatprogs fdisk
cached gpio-kernel
cached phone
cached old-releases "${SIGNING_CERT:-$DEVELOPMENT_KEY.crt}"

export BUILD VERSION
.venv/bin/python -m pytest -v --durations=0 -o 'python_files=slow_*.py' \
    -n "$(nproc)" --maxprocesses 4 --dist worksteal "$@"
