;; An Extism plugin that asks for its config while it starts, when it has none yet.
(module
  (import "extism:host/env" "config_get" (func $config_get (param i64) (result i64)))
  (func (export "_initialize") (drop (call $config_get (i64.const 0)))))
