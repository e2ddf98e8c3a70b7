# shellcheck shell=bash
graft serve
run ResourceAccess
try curl -H X-User:ann -H X-Password:ann-pw "$ADDRESS/structr/rest/Project"
expect '"name":"Dam"'
rest CorsSetting -d "@$(block requestUri)"
try curl -i -X OPTIONS -H 'Origin: https://app.example.com' -H 'Access-Control-Request-Method: PUT' "$ADDRESS/structr/rest/Project"
expect 'Access-Control-Allow-Credentials: true'
