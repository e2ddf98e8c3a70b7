# shellcheck shell=bash
# The test binary stands in for "go run .", and a copy of the example for the checkout.
go() { [ "$1 $2" = 'run .' ] && graft "${@:3}"; }
mkdir examples
tar -C "$CHECKOUT/examples" --exclude=.graft-data -c airports | tar -C examples -x
run 'go run . dev'
run Airport/route
# Each line's comment ends in a part of its answer.
grep -o '"[a-z_]*":[^ ]*$' "$(block Airport/route)" >answers
[ "$(wc -l <answers)" = 3 ]
while read -r answer; do expect "$answer"; done <answers
stop

run 'graft init shop'
expect 'Hello, Ada!'
