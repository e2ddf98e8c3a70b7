import { log, operate } from "./abi";
import { Value } from "./value";

/** Selects objects for `Call.find`. */
export class Query {
  /** @internal */
  readonly json: Value = Value.object();

  constructor(type: string) {
    this.json.set("type", type);
  }

  /** Sets the condition: property to value, or a predicate tree. */
  where(condition: Value): Query {
    this.json.set("where", condition);
    return this;
  }

  /** Sets the properties to sort by; a leading "-" sorts in descending order. */
  sort(properties: string[]): Query {
    this.json.set("sort", properties);
    return this;
  }

  /** Keeps one page, counted from 1. */
  page(page: i32, size: i32): Query {
    this.json.set("page", page).set("pageSize", size);
    return this;
  }
}

/**
 * One invocation, and the handler's way to the host. Operations run with the
 * caller's rights, inside the request's transaction. Check `failed` on what they return.
 */
export class Call {
  constructor(
    /** method, lifecycle, read, write, filter, output, input, page or call */
    readonly kind: string,
    /** The function's name. */
    readonly name: string,
    /** The object the code runs on; null in static and global code. */
    readonly self: Value,
    /** A method's arguments, or the argument of `$.plugin`. */
    readonly args: Value,
    /** What a write, filter, output or input function is given. */
    readonly input: Value,
  ) {}

  /** An object with its stored values; null if it is missing or unreadable. */
  get(id: string): Value {
    return operate("get", Value.object().set("id", id));
  }

  /** One value of an object. A link gives an object, or an array of them. */
  property(id: string, property: string): Value {
    return operate("get", Value.object().set("id", id).set("property", property));
  }

  /** An array of the readable objects that match. */
  find(query: Query): Value {
    return operate("find", query.json);
  }

  /** Makes an object from data in the shape REST takes. */
  create(type: string, data: Value): Value {
    return operate("create", Value.object().set("type", type).set("data", data));
  }

  /** Writes data to an object and returns the object. */
  update(id: string, data: Value): Value {
    return operate("update", Value.object().set("id", id).set("data", data));
  }

  /** Removes an object. */
  delete(id: string): Value {
    return operate("delete", Value.object().set("id", id));
  }

  /** Calls a method of an object. */
  invoke(id: string, method: string, args: Value = Value.object()): Value {
    return operate("invoke", Value.object().set("id", id).set("method", method).set("args", args));
  }

  /** Calls a static method of a type. */
  invokeStatic(type: string, method: string, args: Value = Value.object()): Value {
    return operate("invoke", Value.object().set("type", type).set("method", method).set("args", args));
  }

  /** Calls a global method. */
  invokeGlobal(method: string, args: Value = Value.object()): Value {
    return operate("invoke", Value.object().set("method", method).set("args", args));
  }

  /** Calls a built-in function, such as dateFormat or GET, with an array of plain values. */
  builtin(name: string, args: Value = Value.array()): Value {
    return operate("function", Value.object().set("name", name).set("args", args));
  }

  /** A keyword (me, request, current...), a route parameter, or the plugin's config. */
  context(name: string): Value {
    return operate("context", Value.object().set("name", name));
  }

  /** Writes a line to the server's log. */
  log(line: string): void {
    log(line);
  }
}
