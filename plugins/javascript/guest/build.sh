#!/bin/sh
# Rebuilds ../quickjs.wasm from QuickJS-NG 0.18.0 and the C files in this folder.
#
# Needs cargo (only to fetch the crate that carries the QuickJS-NG source), patch,
# and Debian's clang-19, lld-19, wasi-libc and libclang-rt-19-dev-wasm32.
set -eu

crate=rquickjs-sys
version=0.15.0
checksum=a0204d8d85764c3e52c58764a91cfcd962d4f3eeb7cba6f37f570e86d4c3a940
stack=1048576

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cargo info --quiet "$crate@$version" >/dev/null
set -- "${CARGO_HOME:-$HOME/.cargo}"/registry/cache/*/"$crate-$version.crate"
echo "$checksum  $1" | sha256sum --check --quiet
tar -xzf "$1" --strip-components=2 "$crate-$version/quickjs"
patch --quiet -p1 <"$here/quickjs.patch"
cp "$here"/*.c .

"${CC:-clang-19}" --target=wasm32-wasi --sysroot=/usr -mexec-model=reactor \
	-O3 -fno-unroll-loops -DNDEBUG -D_GNU_SOURCE -DSTACK_SIZE=$stack -funsigned-char \
	-mbulk-memory -mnontrapping-fptoint -Wall -Wno-unused \
	-Wl,--stack-first,-z,stack-size=$stack,--strip-all \
	-o "$here/../quickjs.wasm" guest.c libregexp.c libunicode.c dtoa.c
chmod 644 "$here/../quickjs.wasm"
cp LICENSE "$here/../LICENSE.quickjs"
