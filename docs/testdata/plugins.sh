# shellcheck shell=bash
mkdir folder
cp "$CHECKOUT/testplugins/hello.wasm" folder/greeter.wasm
cp "$CHECKOUT/testplugins/probe.wasm" billing.wasm
graft serve --plugins folder
try rest hello -X POST
expect '"result":"hello"'

run 'billing.wasm'
# The page's answer has the keys of a real one, and the settings that its commands make.
rest ../plugins/billing >answer
shape='[keys, (.versions[0], .stats | keys), .config, .limits, .allow]'
[ "$(jq -cS ".result | $shape" answer)" = "$(jq -cS "$shape" "$(block '"sha256"')")" ]
