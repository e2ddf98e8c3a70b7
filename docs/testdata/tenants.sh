# shellcheck shell=bash
graft serve
run tenants/shop
expect '"name":"admin"'
try rest ../tenants/shop
expect '"quotas":{"storage":524288000,"concurrency":16,"requestsPerSecond":200}'
