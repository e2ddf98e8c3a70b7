# shellcheck shell=bash
graft serve
run 'graft plugin new greeter'
expect 'Hello, Ada!'
