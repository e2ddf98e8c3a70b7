# shellcheck shell=bash
graft serve
rest Group -d '{name: Movers}'
stop

run 'graft serve --listen'
try rest me
expect '"name":"admin"'
stop

# The move needs an empty database, and the folder's admin comes along.
unset GRAFT_STORE GRAFT_ADMIN_PASSWORD
run 'graft restore'
try rest Group
expect Movers

elsewhere 'go test' 'it is a test'
