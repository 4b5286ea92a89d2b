#!/bin/bash
# The Python packages that the box needs at run time, for arm64.
source "$(dirname "$0")/../common.sh"
site=$1
headers=$WORK/headers
no_wheel='^(spidev|pyalsaaudio)=='

grep -Ev "$no_wheel" "$WORK/runtime.txt" |
    uv_for_box install --target "$site" --no-deps --only-binary :all: --requirement -

# Each is one C file, so a cross compiler is all that they need.
rm -rf "$headers"
unpack_debs "$headers" "$SUITE" "libpython$PYTHON_VERSION-dev" libasound2-dev libasound2t64
usr=$headers/files/usr
grep -E "$no_wheel" "$WORK/runtime.txt" |
    CC=aarch64-linux-gnu-gcc \
        CFLAGS="-O2 -I$usr/include/python$PYTHON_VERSION -I$usr/include" \
        LDSHARED="aarch64-linux-gnu-gcc -shared -L$usr/lib/aarch64-linux-gnu" \
        SETUPTOOLS_EXT_SUFFIX=".cpython-${PYTHON_VERSION/./}-aarch64-linux-gnu.so" \
        xargs "$TOOLS/bin/pip" install -q --target "$site" --no-deps --no-compile \
        --no-binary spidev,pyalsaaudio --no-cache-dir

rm -rf "${site:?}"/{bin,share,.lock}
find "$site" -type d -name tests -prune -exec rm -r {} +

say "Byte-compiling"
rm -rf "$WORK/compiler"
cp -al "$CACHE/base" "$WORK/compiler"
mv "$site"/* "$WORK/compiler$SITE"
byte_compile "$WORK/compiler" "$SITE"
mv "$WORK/compiler$SITE"/* "$site"
rm -r "$WORK/compiler" "$headers"
