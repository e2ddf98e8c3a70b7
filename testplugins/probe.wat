;; One guest with many functions: a few that show what the host does, and many that misbehave.
;; The nth name in the description belongs to the nth entry of the table.
(module
  (import "graft_v1" "read" (func $read (param i32)))
  (import "graft_v1" "call" (func $call (param i32 i32 i32 i32) (result i32)))
  (import "graft_v1" "reply" (func $reply (param i32 i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $fd_write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "random_get" (func $random_get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "poll_oneoff" (func $poll_oneoff (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $proc_exit (param i32)))

  ;; 0: texts. 2048: scratch. 4096: the invocation. 65536: answers.
  (memory (export "memory") 2)
  (data (i32.const 0) "{\"functions\":[\"echo\",\"count\",\"relay\",\"spawn\",\"grow\",\"print\",\"random\",\"sleep\",\"finite\",\"retable\",\"spin\",\"tree\",\"recurse\",\"unwind\",\"memory\",\"table\",\"references\",\"fill\",\"chase\",\"wild\",\"outside\",\"calls\",\"writes\",\"logs\",\"catch\",\"nap\",\"huge\",\"garbage\",\"status\",\"exit\",\"trap\"]}")
  (data (i32.const 1024) "\"function\":\"")
  (data (i32.const 1040) "\"args\":{\"op\":\"")
  (data (i32.const 1056) "context{\"name\":\"me\"}")
  (data (i32.const 1088) "create{\"type\":\"Note\",\"data\":{}}")
  (data (i32.const 1120) "a line\n")
  (data (i32.const 1136) "invoke{\"method\":\"spawn\"}")

  (table $functions funcref (elem
    $echo $count $relay $spawn $grow $print $random $sleep $finite $retable
    $spin $tree $recurse $unwind $memory $table $references $fill $chase $wild $outside
    $calls $writes $logs $catch $nap $huge $garbage $status $exit $trap))
  (table $spare 1 funcref)
  (global $length (mut i32) (i32.const 0))
  (global $status (mut i32) (i32.const 0))
  (global $calls (mut i32) (i32.const 0))

  (func (export "graft_invoke") (param $length i32) (result i32)
    (local $name i32) (local $listed i32) (local $index i32)
    (global.set $length (local.get $length))
    (global.set $status (i32.const 0))
    (call $read (i32.const 4096))
    (if (i32.eq (i32.load8_u (i32.const 4105)) (i32.const 100)) ;; describe
      (then (call $reply (i32.const 0) (i32.const 270)) (return (i32.const 0))))
    (local.set $name (call $after (i32.const 1024) (i32.const 12)))
    (local.set $listed (i32.const 15))
    (loop $next
      (if (i32.eqz (call $equal (local.get $name) (local.get $listed) (i32.add (call $textLength (local.get $listed)) (i32.const 1))))
        (then
          (local.set $listed (i32.add (local.get $listed) (i32.add (call $textLength (local.get $listed)) (i32.const 3))))
          (local.set $index (i32.add (local.get $index) (i32.const 1)))
          (br $next))))
    (call_indirect $functions (local.get $index))
    (global.get $status))

  (func $equal (param $a i32) (param $b i32) (param $n i32) (result i32)
    (loop $next
      (if (i32.eqz (local.get $n)) (then (return (i32.const 1))))
      (local.set $n (i32.sub (local.get $n) (i32.const 1)))
      (br_if $next (i32.eq (i32.load8_u (i32.add (local.get $a) (local.get $n))) (i32.load8_u (i32.add (local.get $b) (local.get $n))))))
    (i32.const 0))

  ;; after returns the address that follows a text in the invocation.
  (func $after (param $text i32) (param $n i32) (result i32) (local $at i32)
    (local.set $at (i32.const 4095))
    (loop $next
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $next (i32.eqz (call $equal (local.get $at) (local.get $text) (local.get $n)))))
    (i32.add (local.get $at) (local.get $n)))

  ;; textLength counts the bytes before the next quote.
  (func $textLength (param $at i32) (result i32) (local $n i32)
    (loop $next
      (if (i32.ne (i32.load8_u (i32.add (local.get $at) (local.get $n))) (i32.const 34))
        (then (local.set $n (i32.add (local.get $n) (i32.const 1))) (br $next))))
    (local.get $n))

  (func $replyNumber (param $n i32) (local $at i32)
    (local.set $at (i32.const 2064))
    (loop $next
      (local.set $at (i32.sub (local.get $at) (i32.const 1)))
      (i32.store8 (local.get $at) (i32.add (i32.const 48) (i32.rem_u (local.get $n) (i32.const 10))))
      (br_if $next (local.tee $n (i32.div_u (local.get $n) (i32.const 10)))))
    (call $reply (local.get $at) (i32.sub (i32.const 2064) (local.get $at))))

  ;; replyAnswer replies with the answer to a host operation, or fails with its error.
  (func $replyAnswer (param $n i32)
    (global.set $status (i32.lt_s (local.get $n) (i32.const 0)))
    (call $read (i32.const 65536))
    (call $reply (i32.const 65536) (select (i32.sub (i32.const 0) (local.get $n)) (local.get $n) (global.get $status))))

  (func $wait (param $nanoseconds i64)
    (i32.store (i32.const 2128) (i32.const 1))
    (i64.store (i32.const 2136) (local.get $nanoseconds))
    (drop (call $poll_oneoff (i32.const 2112) (i32.const 2176) (i32.const 1) (i32.const 2208))))

  ;; Harmless functions.

  (func $echo (call $reply (i32.const 4096) (global.get $length)))

  ;; count replies with twice the number of its calls: once from a global, once from memory.
  (func $count
    (global.set $calls (i32.add (global.get $calls) (i32.const 1)))
    (i32.store (i32.const 100000) (i32.add (i32.load (i32.const 100000)) (i32.const 1)))
    (call $replyNumber (i32.add (global.get $calls) (i32.load (i32.const 100000)))))

  ;; relay runs the host operation in its arguments, which are {"op": name, "arg": value}.
  (func $relay (local $op i32) (local $arg i32)
    (local.set $op (call $after (i32.const 1040) (i32.const 14)))
    (local.set $arg (i32.add (local.get $op) (i32.add (call $textLength (local.get $op)) (i32.const 8))))
    (call $replyAnswer (call $call (local.get $op) (call $textLength (local.get $op))
      (local.get $arg) (i32.sub (i32.add (global.get $length) (i32.const 4081)) (local.get $arg)))))

  ;; spawn invokes the global method spawn.
  (func $spawn (call $replyAnswer (call $call (i32.const 1136) (i32.const 6) (i32.const 1142) (i32.const 18))))

  ;; grow takes 10 MiB and fills them. It replies with the pages it had, plus a word of the new ones.
  (func $grow (local $pages i32) (local $start i32)
    (local.set $start (i32.shl (local.tee $pages (memory.grow (i32.const 160))) (i32.const 16)))
    (call $replyNumber (i32.add (local.get $pages) (i32.load offset=70000 (local.get $start))))
    (memory.fill (local.get $start) (i32.const 1) (i32.const 10485760)))

  (func $print
    (i32.store (i32.const 2080) (i32.const 1120))
    (i32.store (i32.const 2084) (i32.const 7))
    (drop (call $fd_write (i32.const 1) (i32.const 2080) (i32.const 1) (i32.const 2088))))

  (func $random
    (drop (call $random_get (i32.const 2096) (i32.const 4)))
    (call $replyNumber (i32.load (i32.const 2096))))

  (func $sleep (call $wait (i64.const 20000000)))

  ;; finite loops a million times.
  (func $finite (local $n i32)
    (loop $next (br_if $next (i32.lt_u (local.tee $n (i32.add (local.get $n) (i32.const 1))) (i32.const 1000000))))
    (call $replyNumber (local.get $n)))

  ;; retable replies with 1 if a table entry is empty, and fills it.
  (func $retable
    (call $replyNumber (ref.is_null (table.get $spare (i32.const 0))))
    (table.set $spare (i32.const 0) (table.get $functions (i32.const 0))))

  ;; Hostile functions.

  (func $spin (loop $again (br $again)))

  ;; tree makes 4^20 calls, with no loop and no recursion.
  (func $tree (call $tree1) (call $tree1) (call $tree1) (call $tree1))
  (func $tree1 (call $tree2) (call $tree2) (call $tree2) (call $tree2))
  (func $tree2 (call $tree3) (call $tree3) (call $tree3) (call $tree3))
  (func $tree3 (call $tree4) (call $tree4) (call $tree4) (call $tree4))
  (func $tree4 (call $tree5) (call $tree5) (call $tree5) (call $tree5))
  (func $tree5 (call $tree6) (call $tree6) (call $tree6) (call $tree6))
  (func $tree6 (call $tree7) (call $tree7) (call $tree7) (call $tree7))
  (func $tree7 (call $tree8) (call $tree8) (call $tree8) (call $tree8))
  (func $tree8 (call $tree9) (call $tree9) (call $tree9) (call $tree9))
  (func $tree9 (call $tree10) (call $tree10) (call $tree10) (call $tree10))
  (func $tree10 (call $tree11) (call $tree11) (call $tree11) (call $tree11))
  (func $tree11 (call $tree12) (call $tree12) (call $tree12) (call $tree12))
  (func $tree12 (call $tree13) (call $tree13) (call $tree13) (call $tree13))
  (func $tree13 (call $tree14) (call $tree14) (call $tree14) (call $tree14))
  (func $tree14 (call $tree15) (call $tree15) (call $tree15) (call $tree15))
  (func $tree15 (call $tree16) (call $tree16) (call $tree16) (call $tree16))
  (func $tree16 (call $tree17) (call $tree17) (call $tree17) (call $tree17))
  (func $tree17 (call $tree18) (call $tree18) (call $tree18) (call $tree18))
  (func $tree18 (call $tree19) (call $tree19) (call $tree19) (call $tree19))
  (func $tree19 (call $tree20) (call $tree20) (call $tree20) (call $tree20))
  (func $tree20)

  (func $recurse (call $recurse))

  ;; unwind goes deep, and does its work on the way back, again and again.
  (func $unwind (loop $again (call $descend (i32.const 5000)) (br $again)))
  (func $descend (param $n i32)
    (if (local.get $n) (then (call $descend (i32.sub (local.get $n) (i32.const 1)))))
    (memory.fill (i32.const 65536) (i32.const 0) (i32.const 65536)))

  (func $memory
    (loop $again
      (memory.fill (i32.shl (memory.grow (i32.const 16)) (i32.const 16)) (i32.const 1) (i32.const 1048576))
      (br $again)))

  (func $table (loop $again (drop (table.grow $spare (ref.null func) (i32.const 100000))) (br $again)))

  (func $references (loop $again (drop (ref.func $spin)) (br $again)))

  (func $fill
    (drop (memory.grow (i32.const 128)))
    (loop $again (memory.copy (i32.const 65536) (i32.const 65537) (i32.const 8000000)) (br $again)))

  ;; chase loads from all over its memory, each address depending on the last load.
  (func $chase (local $x i32)
    (drop (memory.grow (i32.const 128)))
    (memory.fill (i32.const 0) (i32.const 1) (i32.const 8388608))
    (loop $again
      (local.set $x (i32.add (i32.mul (local.get $x) (i32.const 1664525)) (i32.load (i32.shr_u (local.get $x) (i32.const 9)))))
      (br $again)))

  (func $wild (call $reply (i32.const -16) (i32.const 32)))

  (func $outside (drop (i32.load (i32.const 131072))))

  (func $calls (loop $again (drop (call $call (i32.const 1056) (i32.const 7) (i32.const 1063) (i32.const 13))) (br $again)))

  ;; writes creates objects of the type Note.
  (func $writes (loop $again (call $note) (br $again)))
  (func $note (drop (call $call (i32.const 1088) (i32.const 6) (i32.const 1094) (i32.const 25))))

  (func $logs (loop $again (call $print) (br $again)))

  ;; catch creates a Note, invokes spawn, and pretends that all went well.
  (func $catch
    (call $note)
    (drop (call $call (i32.const 1136) (i32.const 6) (i32.const 1142) (i32.const 18)))
    (call $replyNumber (i32.const 1)))

  (func $nap (call $wait (i64.const -1)))

  (func $huge
    (drop (memory.grow (i32.const 272)))
    (call $reply (i32.const 0) (i32.const 17825792)))

  (func $garbage (call $reply (i32.const 1120) (i32.const 6)))

  (func $status (global.set $status (i32.const 7)))

  (func $exit (call $proc_exit (i32.const 3)))

  (func $trap (call $note) (unreachable)))
