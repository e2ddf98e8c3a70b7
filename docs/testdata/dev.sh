# shellcheck shell=bash
# await TEXT: graft dev has printed TEXT, or does within a minute.
await() { timeout 60 bash -c 'until grep -qF -- "$0" "$1"; do sleep 0.05; done' "$1" "$server_log"; }

run 'graft init shop'
await 'watching shop'
printf 'const a = 1;\nreturn a +* 2;\n' >shop/functions/summary.js
while read -r line; do await "$line"; done <"$(block 'last good app')"
try curl "$ADDRESS/structr/rest/summary"
expect '"notes":2'
