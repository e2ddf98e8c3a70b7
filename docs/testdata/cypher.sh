# shellcheck shell=bash
graft serve
run rest/cypher
expect '[["admin",true]]'
