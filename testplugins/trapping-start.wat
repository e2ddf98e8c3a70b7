;; Its start function traps.
(module
  (memory (export "memory") 1)
  (func $begin (unreachable))
  (start $begin)
  (func (export "graft_invoke") (param i32) (result i32) (i32.const 0)))
