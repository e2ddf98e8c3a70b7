# shellcheck shell=bash
graft serve
run hello/Ada
expect '<h1>Hello, Ada</h1>'
