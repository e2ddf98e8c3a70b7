# shellcheck shell=bash
graft serve
run SchemaRelationshipNode
expect '"tasks":[{"name":"Dig"},{"name":"Pour"}]'
