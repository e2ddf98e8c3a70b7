import { parse } from "./parse";
import { Value } from "./value";

@external("graft_v1", "read")
declare function hostRead(target: usize): void;

@external("graft_v1", "call")
declare function hostCall(operation: usize, operationLength: i32, argument: usize, argumentLength: i32): i32;

@external("graft_v1", "reply")
declare function hostReply(reply: usize, length: i32): void;

@external("wasi_snapshot_preview1", "random_get")
declare function randomGet(target: usize, length: i32): i32;

function encode(text: string): ArrayBuffer {
  return String.UTF8.encode(text, false, String.UTF8.ErrorMode.REPLACE);
}

/** Reads the pending bytes. A negative length marks an error object. */
export function readPending(length: i32): Value {
  const pending = new ArrayBuffer(abs(length));
  hostRead(changetype<usize>(pending));
  const value = parse(String.UTF8.decode(pending));
  value.failed = length < 0;
  return value;
}

/** Runs a host operation. */
export function operate(operation: string, argument: Value): Value {
  const name = encode(operation);
  const json = encode(argument.toString());
  return readPending(hostCall(changetype<usize>(name), name.byteLength, changetype<usize>(json), json.byteLength));
}

/** Sets the invocation's result. */
export function reply(result: Value): void {
  const json = encode(result.toString());
  hostReply(changetype<usize>(json), json.byteLength);
}

/** Writes a line to the server's log. */
export function log(line: string): void {
  operate("function", Value.object().set("name", "log").set("args", [line]));
}

/** Stands in for the compiler's `abort`, which would be an import that graft lacks. */
export function abortWithLog(message: string | null, file: string | null, line: u32, column: u32): void {
  log(`${message ? message : "abort"} at ${file ? file : "?"}:${line}:${column}`);
  unreachable();
}

/** Stands in for the compiler's `seed`, which starts Math.random. */
export function seedFromHost(): f64 {
  const bytes = memory.data(8);
  randomGet(bytes, 8);
  return <f64>load<u64>(bytes);
}
