# shellcheck shell=bash
run 'graft completion'
# shellcheck source=/dev/null
source "$ROOT/etc/bash_completion.d/graft"
try complete -p graft
expect __start_graft

run 'graft serve --listen'
GRAFT_ADMIN_PASSWORD='a long phrase' rest me
stop

run reset-password
password=$(sed -n 's/^The password of admin is now //p' "${printed:?}")
graft serve --data "$ROOT/var/lib/graft"
GRAFT_ADMIN_PASSWORD=$password try rest me
expect '"name":"admin"'
