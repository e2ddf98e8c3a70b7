;; Its function refuse fails with its argument as the error object.
(module
  (import "graft_v1" "read" (func $read (param i32)))
  (import "graft_v1" "reply" (func $reply (param i32 i32)))
  (memory (export "memory") 64)
  (data (i32.const 0) "{\"functions\":[\"refuse\"]}")
  (func (export "graft_invoke") (param $length i32) (result i32) (local $at i32)
    (call $read (i32.const 1024))
    (if (i32.eq (i32.load8_u (i32.const 1033)) (i32.const 100)) ;; describe
      (then (call $reply (i32.const 0) (i32.const 24)) (return (i32.const 0))))
    (local.set $at (i32.const 1023))
    (loop $next ;; finds ,"args":
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $next (i64.ne (i64.load (local.get $at)) (i64.const 0x3a2273677261222c))))
    ;; The argument ends 14 bytes before the invocation does, at ,"input":null}
    (call $reply (i32.add (local.get $at) (i32.const 8)) (i32.sub (i32.add (local.get $length) (i32.const 1002)) (local.get $at)))
    (i32.const 1)))
