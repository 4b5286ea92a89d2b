#!/bin/bash
# For tests only: the card of each earlier release, as COMMIT.img. The release's own scripts build
# it, with today's key.
source "$(dirname "$0")/../common.sh"

for commit in 76a3e52 c390dfc; do
    old=$BUILD/old-release/$commit
    rm -rf "$old/source"
    mkdir -p "$old"/{source,cache}
    git -C "$SOURCE" archive "$commit" | tar -x -C "$old/source"
    sed -i '/^say "Making the bundle"/,$d' "$old/source/image/build.sh" # the rest takes minutes
    # Its build makes anew whichever of these steps had other inputs then.
    for step in base board power tools lsl python caches; do
        [[ -d $old/cache/$step ]] || cp -al "$CACHE/$step"{,.digest} "$old/cache"
    done
    BUILD=$old VERSION=0.0.1 SIGNING_KEY=${SIGNING_KEY:-$DEVELOPMENT_KEY.key} \
        SIGNING_CERT=${SIGNING_CERT:-$DEVELOPMENT_KEY.crt} "$old/source/image/build.sh"
    mv "$old/work/bedside.img" "$1/$commit.img"
    rm -rf --one-file-system "${old:?}/work"
done
