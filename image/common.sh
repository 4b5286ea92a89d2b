# shellcheck shell=bash disable=SC2034
# What the build steps share. Sourced, never run.
set -euo pipefail
umask 022

SOURCE=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
IMAGE=$SOURCE/image
BUILD=$(realpath -m "${BUILD:-$SOURCE/build}")
CACHE=$BUILD/cache
WORK=$BUILD/work
DEVELOPMENT_KEY=$BUILD/keys/development
DEVELOPMENT_NAME="Bedside development key" # the box knows it by this name
BOARD=$(sed -n "s/^compatible=//p" "$IMAGE/rootfs/etc/rauc/system.conf")
SUITE=trixie
PYTHON_VERSION=3.13
SITE=/usr/local/lib/python$PYTHON_VERSION/dist-packages
TOOLS=$CACHE/tools
MIRROR=${MIRROR:-http://deb.debian.org/debian}
SECURITY="$MIRROR-security $SUITE-security"
VERSION=${VERSION:-$(sed -n 's/^version = "\(.*\)"$/\1/p' "$SOURCE/pyproject.toml")}
WARM_UP='import matplotlib.font_manager, appliance.core.warm_up as core; core.warm_up()'
export QEMU_CPU=cortex-a72 # the Pi 4's core, and three times as fast as QEMU's default
export LC_ALL=C.UTF-8

say() { printf '[%4d s] %s\n' "$SECONDS" "$*" >&2; }

fail() {
    echo "$*" >&2
    exit 2
}

# words FILE: the words of a list, without its comments.
words() { sed 's/#.*//' "$1" | xargs; }

install_tools() {
    (($(dpkg-query -W -f '${Status}\n' "$@" 2>&1 | grep -c 'ok installed') < $#)) || return 0
    say "Installing tools"
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        -o DPkg::Lock::Timeout=600 "$@" >/dev/null
}

# cached STEP INPUT...: run steps/STEP.sh to fill $CACHE/STEP, unless its inputs are as last time.
cached() {
    local step=$1 digest
    shift
    digest=$(cat "$IMAGE/steps/$step.sh" "$@" | sha256sum)
    [[ -f $CACHE/$step.digest && $(<"$CACHE/$step.digest") == "$digest" ]] && return
    say "Making $step"
    rm -rf --one-file-system "${CACHE:?}/$step" "$CACHE/$step.digest"
    mkdir -p "$CACHE/$step"
    "$IMAGE/steps/$step.sh" "$CACHE/$step"
    echo "$digest" >"$CACHE/$step.digest"
}

# with_arm64 COMMAND...: run it where arm64 programs can start. Its mounts end with it.
with_arm64() {
    # shellcheck disable=SC2016
    unshare --mount sh -ec '
        formats=/proc/sys/fs/binfmt_misc
        if [ "$(uname -m)" != aarch64 ]; then
            [ -e $formats/register ] || mount -t binfmt_misc none $formats
            [ -e $formats/qemu-aarch64 ] || cat /usr/lib/binfmt.d/qemu-aarch64.conf >$formats/register
        fi
        exec "$@"' sh "$@"
}

# in_root ROOT COMMAND...: run it inside an arm64 root, with none of this machine's environment.
in_root() {
    # shellcheck disable=SC2016
    with_arm64 sh -ec '
        mount -t proc proc "$1/proc"
        mount -t tmpfs tmpfs "$1/tmp"
        exec env -i PATH=/usr/sbin:/usr/bin:/usr/local/bin LC_ALL=C.UTF-8 QEMU_CPU="$QEMU_CPU" \
            chroot "$@"' sh "$@"
}

# unpack_debs FOLDER SUITE PATTERN...: arm64 packages in FOLDER/debs, their files in FOLDER/files.
# Nothing in them runs, which saves minutes of emulation. A bare name is a pattern too.
unpack_debs() {
    local folder=$1 suite=$2 deb
    shift 2
    mkdir -p "$folder"/{debs,files,apt/lists/partial}
    local sources=("$MIRROR $suite")
    [[ $suite != "$SUITE" ]] || sources+=("$SECURITY") # backports have no such suite
    printf 'deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] %s main non-free-firmware\n' \
        "${sources[@]}" >"$folder/apt/sources.list"
    local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
        -o APT::Sandbox::User=root -o Acquire::Languages=none -o Dir::State::status=/dev/null
        -o "Dir::State=$folder/apt" -o "Dir::Cache=$folder/apt" -o Dir::Etc::SourceParts=/dev/null
        -o "Dir::Etc::SourceList=$folder/apt/sources.list")
    apt-get "${options[@]}" update
    (cd "$folder/debs" && apt-get "${options[@]}" download "$@")
    for deb in "$folder"/debs/*.deb; do dpkg-deb -x "$deb" "$folder/files"; done
    rm -r "$folder/apt"
}

# uv_for_box COMMAND...: uv's pip, choosing packages as the box's Python would.
uv_for_box() {
    "$TOOLS/bin/uv" pip "$@" --quiet --native-tls --no-config --cache-dir "$CACHE/uv" \
        --python "$TOOLS/bin/python" --python-version "$PYTHON_VERSION" \
        --python-platform aarch64-manylinux_2_39 --link-mode copy
}

# byte_compile ROOT FOLDER...: a read-only system could not keep what Python compiled at each start.
byte_compile() {
    in_root "$1" python3 -m compileall -q --invalidation-mode unchecked-hash "${@:2}"
}

# make_initrd FILE INIT KERNEL_FILES MODULE...: BusyBox, a script, and modules in their load order.
make_initrd() {
    local file=$1 init=$2 kernel=$3 tree=$1.content number=10 module
    shift 3
    rm -rf "$tree"
    mkdir -p "$tree"/{bin,dev,modules,proc,sys,system}
    cp "$CACHE/board/files/usr/bin/busybox" "$tree/bin"
    install -m 755 "$init" "$tree/init"
    modprobe --all --show-depends --config /dev/null --dirname "$kernel/usr" \
        --set-version "$(basename "$kernel"/usr/lib/modules/*)" "$@" |
        awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
        while read -r module; do
            number=$((number + 1))
            xz -dc "$module" >"$tree/modules/$number-$(basename "$module" .xz)"
        done
    (cd "$tree" && find . | cpio --quiet -o -H newc) >"$file"
    rm -r "$tree"
}

# copy_without_usb FROM TO: Debian's U-Boot, less the command with which it starts USB before any
# script runs. Some USB devices hang a Pi 4 there. The command is text among the built-in settings,
# so blanks can take its place. A file uboot.env would be read only if the card were U-Boot's
# device 0, and the Pi 4's device tree does not fix that number.
copy_without_usb() {
    local command='pci enum; usb start;'
    [[ $(LC_ALL=C grep -az '^preboot=' "$1" | tr -d '\0') == "preboot=$command" ]] ||
        fail "$1 no longer has preboot=$command and may start USB in another way"
    LC_ALL=C sed -z "s/^preboot=$command\$/preboot=${command//?/ }/" "$1" >"$2"
}

# make_bundle FILE SYSTEM VERSION BOARD KEY CERTIFICATE
make_bundle() {
    local content=$1.content
    rm -rf "$1" "$content"
    mkdir "$content"
    cp --sparse=always "$2" "$content/system.ext4"
    printf '%s\n' '[update]' "compatible=$4" "version=$3" '[bundle]' 'format=verity' \
        '[image.system]' 'filename=system.ext4' >"$content/manifest.raucm"
    rauc bundle --key "$5" --cert "$6" "$content" "$1" \
        --mksquashfs-args='-comp zstd -Xcompression-level 3 -quiet -no-progress' &>"$content/log" ||
        fail "rauc could not make $1: $(tail -n 1 "$content/log")"
    rm -r "$content"
}

# must_verify CERTIFICATE COMMAND...: run this "rauc info", and fail with its reason if it refuses.
must_verify() {
    local said
    said=$("${@:2}" 2>&1) ||
        fail "a box with $1 would refuse every update (${said##*$'\n'}):" \
            "make a self-signed certificate as docs/image.md shows"
}

# check_key KEY CERTIFICATE: try them on a small bundle. RAUC signs with certificates that it would
# never accept, such as one that an authority issued.
check_key() (
    trial=$(mktemp -d)
    trap 'rm -r "$trial"' EXIT
    head -c 16K /dev/urandom >"$trial/system"
    make_bundle "$trial/trial.raucb" "$trial/system" "$VERSION" "$BOARD" "$1" "$2"
    sed '/^data-directory=/d' "$IMAGE/rootfs/etc/rauc/system.conf" >"$trial/system.conf" # RAUC would make it
    must_verify "$2" rauc info --conf "$trial/system.conf" --keyring "$2" "$trial/trial.raucb"
)

# make_key KEY CERTIFICATE NAME
make_key() {
    (umask 077 && openssl ecparam -genkey -name prime256v1 -noout -out "$1")
    openssl req -new -x509 -days 36500 -subj "/CN=$3" -key "$1" -out "$2"
}
