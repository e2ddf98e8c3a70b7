# shellcheck shell=bash disable=SC2016 # pages have script blocks in ${}
# The page's examples make up one app, with the few files that they refer to.
graft plugin new routes --lang typescript
echo 'export function shortest() { return ["BRW", "EYW"]; }' >routes/src/index.ts
mkdir -p shop/{plugins,pages,schema/Airport}
graft plugin build routes -o shop/plugins/routes.wasm
echo '{"format": 1}' >shop/graft.json
save inheritedTraits shop/schema/Airport.json
echo 'return 7;' >shop/schema/Airport/distanceTo.js
echo '{"properties": {"text": "String"}}' >shop/schema/Note.json
save filterExpression shop/virtual-types/Hub.json
save startNode shop/flows/answer.json
save triggerElements shop/pages/airport.json
echo '<h1>${iata}</h1><input id="text"><button id="save">Save</button><ul id="notes"></ul>' >shop/pages/airport.html
echo '<main>${outlet()}</main>' >shop/pages/shell.html
echo '{"visibleToPublicUsers": true}' >shop/pages/shell.json
echo '<p>list</p>' >shop/pages/list.html
save 'airports/:iata' shop/routes.json
save signature shop/access.json

graft serve
run 'zip -qr'
try unzip -p exported.zip schema/Airport/distanceTo.js
expect 'return 7;'
try curl "$ADDRESS/airports/EYW"
expect '<h1>EYW</h1>'
try rest ../flow/answer -X POST
expect '"result":42'
try rest Airport -d '{iata: EYW}'
try rest "Airport/$(jq -r '.result[0]' "${printed:?}")/route" -X POST
expect '["BRW","EYW"]'
rest Hub
