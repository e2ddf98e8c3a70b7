// Write graft plugins in AssemblyScript. Register handlers at the top level of
// the entry file, which also exports graft_invoke:
//
//   import { Call, Value, globalMethod } from "./graft-sdk";
//   export { graft_invoke } from "./graft-sdk";
//
//   globalMethod("hello", (call: Call): Value => Value.of("Hello, " + call.args.get("name").string + "!"));
//
// What this file exports is the SDK's interface, but for members marked @internal.
// Every request starts from the state that the top-level code left.

import { readPending, reply } from "./abi";
import { Call } from "./call";
import { Value } from "./value";

export { Call, Query } from "./call";
export { Value, ValueKind } from "./value";

/** A plugin function. */
export type Handler = (call: Call) => Value;

/** A declared method. */
export class Method {
  /** @internal */
  constructor(readonly json: Value) {}

  /** Sets the HTTP verb that calls the method. The default is POST. */
  verb(verb: string): Method {
    this.json.set("httpVerb", verb);
    return this;
  }

  /** Gives the method a name other than its function's. */
  named(name: string): Method {
    this.json.set("name", name);
    return this;
  }
}

const handlers = new Map<string, Handler>();
const methods = Value.array();

/** Registers a function for `wasm:<plugin>/<name>` and `$.plugin`. */
export function register(name: string, handler: Handler): void {
  assert(!handlers.has(name), "function " + name + " is registered twice");
  handlers.set(name, handler);
}

/** Registers a function and declares it as the method `/structr/rest/<name>`. */
export function globalMethod(name: string, handler: Handler): Method {
  register(name, handler);
  const declaration = Value.object().set("name", name).set("function", name);
  methods.push(declaration);
  return new Method(declaration);
}

/** Registers a function and declares it as the method `/structr/rest/<type>/<id>/<name>`. */
export function method(type: string, name: string, handler: Handler): Method {
  return new Method(globalMethod(name, handler).json.set("type", type));
}

/** Registers a function and declares it as the method `/structr/rest/<type>/<name>`. */
export function staticMethod(type: string, name: string, handler: Handler): Method {
  return new Method(method(type, name, handler).json.set("isStatic", true));
}

/** A failed value. A handler that returns it rolls the request back and answers with it. */
export function error(status: i32, message: string, causes: Value[] = []): Value {
  const failure = Value.object().set("code", status).set("message", message).set("errors", causes);
  failure.failed = true;
  return failure;
}

/** A failed value: a 422 that blames one property. */
export function invalid(property: string, token: string): Value {
  return error(422, "Invalid value for " + property, [Value.object().set("property", property).set("token", token)]);
}

function dispatch(invocation: Value): Value {
  const kind = invocation.get("kind").string;
  if (kind == "describe") return Value.object().set("functions", handlers.keys()).set("methods", methods);
  const name = invocation.get("function").string;
  if (!handlers.has(name)) {
    return error(422, "Unknown function " + name, [Value.object().set("token", "unknown_function")]);
  }
  const handler = handlers.get(name);
  return handler(new Call(kind, name, invocation.get("this"), invocation.get("args"), invocation.get("input")));
}

/** The ABI's entry point. The plugin's entry file exports it. */
export function graft_invoke(length: i32): i32 {
  const result = dispatch(readPending(length));
  reply(result);
  return result.failed ? 1 : 0;
}
