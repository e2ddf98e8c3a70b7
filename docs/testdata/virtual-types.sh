# shellcheck shell=bash
graft serve
rest SchemaNode -d '{name: Deal, schemaProperties: [{name: amount, propertyType: Double}, {name: signed, propertyType: Date}]}'
rest Deal -d '{name: Anchor, amount: 200, signed: 2030-04-05T06:07:08Z}'
run rest/VirtualType
expect '"title":"Anchor","contact":null,"date":"04/05/2030"'
