# shellcheck shell=bash
graft serve
rest SchemaNode -d '{name: Airport, inheritedTraits: [Location], schemaProperties: [{name: iata, propertyType: String}]}'
cp "$CHECKOUT/examples/airports/data/Airport.csv" airports.csv
run csv/Airport
expect '"Abilene Regional"'
