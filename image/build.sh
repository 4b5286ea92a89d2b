#!/bin/bash
# Build the card image and the update bundle, under build/. Run it as root on Debian.
# A release names the owner's key: SIGNING_KEY=owner.key SIGNING_CERT=owner.crt make image
source "$(dirname "$0")/common.sh"
name=bedside-$VERSION

choose_key() {
    if [[ -n ${SIGNING_KEY:-}${SIGNING_CERT:-} ]]; then
        [[ -r ${SIGNING_KEY:-} && -r ${SIGNING_CERT:-} ]] ||
            fail "SIGNING_KEY and SIGNING_CERT must both name a file"
        # The certificate goes on the card as it is.
        ! grep -q 'PRIVATE KEY' "$SIGNING_CERT" || fail "$SIGNING_CERT holds a private key"
        [[ $(openssl pkey -pubout -in "$SIGNING_KEY" 2>&1) == \
            "$(openssl x509 -pubkey -noout -in "$SIGNING_CERT" 2>&1)" ]] ||
            fail "$SIGNING_CERT is not the certificate of $SIGNING_KEY"
        return
    fi
    SIGNING_KEY=$DEVELOPMENT_KEY.key SIGNING_CERT=$DEVELOPMENT_KEY.crt
    mkdir -p "$(dirname "$DEVELOPMENT_KEY")"
    [[ -f $SIGNING_CERT ]] || make_key "$SIGNING_KEY" "$SIGNING_CERT" "$DEVELOPMENT_NAME"
    say "Signing with a development key"
}

make_parts() {
    cached base "$IMAGE/packages.txt"
    cached board
    cached power <(ls "$CACHE/board/debs")
    cached kernel <(ls "$CACHE/board/debs") "$CACHE/power.digest" "$IMAGE/drivers.txt" \
        "$IMAGE/boot/init" <(declare -f make_initrd)
    cached tools
    cached lsl <(grep ^pylsl "$SOURCE/requirements.lock")
    uv_for_box compile "$SOURCE/pyproject.toml" --extra hardware --extra display \
        --no-header --no-annotate --constraint "$SOURCE/requirements.lock" --output-file "$WORK/runtime.txt"
    cached python "$WORK/runtime.txt"
}

# check_bundle FILE: the new system's own RAUC must accept it, with its own keyring and settings.
check_bundle() {
    ln "$1" "$WORK/root/mnt/new.raucb"
    must_verify "$SIGNING_CERT" in_root "$WORK/root" rauc info /mnt/new.raucb
    rm "$WORK/root/mnt/new.raucb"
}

make_card() (
    cd "$WORK"
    "$IMAGE/make-boot.sh" boot
    printf '%s\n' BOOT_ORDER=A BOOT_A_LEFT=3 BOOT_B_LEFT=0 | mkenvimage -r -s 0x4000 -o state.bin -
    # Laid out for the size that it grows to, not the size that it has now.
    mke2fs -q -t ext4 -T default -m 1 -J size=32 -L data -d "$IMAGE/data" data.ext4 128M >/dev/null
    genimage --loglevel 0 --config "$IMAGE/genimage.cfg" --inputpath . --outputpath . \
        --rootpath boot --tmppath genimage >/dev/null
)

[[ $VERSION =~ ^[0-9]{1,3}\.[0-9]{1,3}\.[0-9]{1,3}$ ]] ||
    fail "the box cannot say the version $VERSION: use three numbers under 1000, such as 1.4.0"
((EUID == 0)) || fail "building the image needs root"
# shellcheck disable=SC2046
install_tools $(words "$IMAGE/tools.txt")
choose_key
check_key "$SIGNING_KEY" "$SIGNING_CERT"
rm -rf --one-file-system "$WORK" "$BUILD/$name".*
mkdir -p "$WORK"

make_parts
say "Making the system"
"$IMAGE/make-system.sh" "$SIGNING_CERT"
say "Making the bundle"
make_bundle "$WORK/$name.raucb" "$WORK/system.ext4" "$VERSION" "$BOARD" "$SIGNING_KEY" "$SIGNING_CERT"
check_bundle "$WORK/$name.raucb"
say "Making the card"
make_card
say "Compressing the card"
xz -1 --threads=0 --stdout "$WORK/bedside.img" >"$WORK/$name.img.xz"

cd "$BUILD"
mv "$WORK/$name".{img.xz,raucb} .
cp "$WORK/root/usr/share/bedside/packages.tsv" "$name.packages.tsv"
sha256sum "$name".{img.xz,raucb,packages.tsv} >"$name.sha256"
du -h "$BUILD/$name".*
