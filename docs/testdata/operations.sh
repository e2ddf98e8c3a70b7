# shellcheck shell=bash
# The unit's command and environment, without a home folder, as under DynamicUser.
export GRAFT_ADMIN_PASSWORD=...
unit=$(block ExecStart)
read -ra service <<<"$(sed -n 's/^ExecStart=//p' "$unit")"
start env -i "$(sed -n 's/^Environment=//p' "$unit")" GRAFT_ADMIN_PASSWORD="$GRAFT_ADMIN_PASSWORD" "${service[@]}"
rest Group -d '{name: Keepers}'

run 'graft backup app.graft --url'
expect 'Saved and verified app.graft'
run 'graft check --url'
expect ', 0 problems'
stop

run 'graft restore'
expect 'Restored app.graft'
graft serve --data "$ROOT/var/lib/graft-new"
try rest Group
expect Keepers
stop

run 'graft backup app.graft --data'
expect 'Saved and verified app.graft'
