# shellcheck shell=bash
graft serve
run tenants/shop
expect '"name":"admin"'
