# shellcheck shell=bash
graft serve
echo 'the text of the file' >README.md
run structr/upload
expect 'the text of the file'
