#!/bin/bash
# For tests only: the card of the first release, built by that release's own scripts with today's key.
source "$(dirname "$0")/../common.sh"
old=$BUILD/old-release

rm -rf "$old/source"
mkdir -p "$old"/{source,cache}
git -C "$SOURCE" archive 76a3e52 | tar -x -C "$old/source"
sed -i '/^say "Making the bundle"/,$d' "$old/source/image/build.sh" # the rest takes minutes
[[ -d $old/cache/base ]] || cp -al "$CACHE"/{base,base.digest} "$old/cache"
BUILD=$old VERSION=0.0.1 SIGNING_KEY=${SIGNING_KEY:-$DEVELOPMENT_KEY.key} \
    SIGNING_CERT=${SIGNING_CERT:-$DEVELOPMENT_KEY.crt} "$old/source/image/build.sh"
mv "$old/work/bedside.img" "$1"
rm -rf --one-file-system "${old:?}/work"
