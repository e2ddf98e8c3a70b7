# shellcheck shell=bash
graft serve
run 'graft plugin new greeter'
expect 'Hello, Ada!'

echo 'export function twice(args) { console.log("doubling"); return 2 * args.hours; }' >maths.js
try graft plugin build maths.js
try graft plugin inspect maths.wasm
expect twice
try graft plugin push maths.wasm --name greeter
try graft plugin call greeter twice hours:=21
expect 42
try graft plugin logs greeter
expect doubling
try graft plugin rollback greeter
try graft plugin list
expect hello
try graft plugin remove greeter

try graft types -o schema.go --package app
grep -q 'type User struct' schema.go
try graft types --standalone -o graft.d.ts
grep -q 'interface User' graft.d.ts
