;; Its start fills a table and grows the memory. A snapshot holds no tables, so each instance must
;; run the start itself.
(module
  (import "graft_v1" "reply" (func $reply (param i32 i32)))
  (memory (export "memory") 1)
  (table 1 funcref)
  (elem $late func $answer)
  (data $text "{\"functions\":[]}")
  (func $answer (call $reply (i32.const 65536) (i32.const 16)))
  (func $begin
    (drop (memory.grow (i32.const 1)))
    (table.init $late (i32.const 0) (i32.const 0) (i32.const 1))
    (memory.init $text (i32.const 65536) (i32.const 0) (i32.const 16))
    (data.drop $text))
  (start $begin)
  (func (export "graft_invoke") (param i32) (result i32) (call_indirect (i32.const 0)) (i32.const 0)))
