# shellcheck shell=bash
save '# graft.conf' graft.conf
run 'graft serve --config'
try curl -H 'X-User: admin' -H 'X-Password: admin' -H 'Accept: application/json' "$ADDRESS/structr/config"
expect '"sandbox.timeout":"2s"'
[ -f "$ROOT/var/lib/graft/FORMAT" ]
