# shellcheck shell=bash
# await TEXT: graft dev has printed TEXT, or does within a minute.
await() {
  local deadline=$((SECONDS + 60))
  until grep -qF -- "$1" "$ROOT/server.log"; do
    [ "$SECONDS" -lt "$deadline" ]
    sleep 0.05
  done
}

run 'graft init shop'
await 'watching shop'
printf 'const a = 1;\nreturn a +* 2;\n' >shop/functions/summary.js
while read -r line; do await "$line"; done <"$(block 'last good app')"
try curl "$ADDRESS/structr/rest/summary"
expect '"notes":2'
