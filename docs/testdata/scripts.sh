# shellcheck shell=bash
graft serve
run rest/greet
expect '"Hello, Ada"'
