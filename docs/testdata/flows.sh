# shellcheck shell=bash
graft serve
run flow/twice
expect '"result":42'
