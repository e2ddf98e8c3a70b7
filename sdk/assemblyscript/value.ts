/** The kinds of JSON value. */
export enum ValueKind {
  Null,
  Bool,
  Int,
  Float,
  String,
  Array,
  Object,
}

/**
 * A JSON value. An accessor for another kind of value returns null, "", 0 or
 * false, so steps can be chained: `call.self.get("owner").get("name").string`.
 */
export class Value {
  /** The value is an error object. Return it from a handler to fail the request. */
  failed: bool = false;

  private whole: i64 = 0;
  private real: f64 = 0;
  private text: string = "";
  private names: string[] | null = null;
  private members: Value[] | null = null;

  private constructor(readonly kind: ValueKind) {}

  static nil(): Value {
    return new Value(ValueKind.Null);
  }

  static array(): Value {
    const array = new Value(ValueKind.Array);
    array.members = [];
    return array;
  }

  static object(): Value {
    const object = new Value(ValueKind.Object);
    object.names = [];
    object.members = [];
    return object;
  }

  /** Wraps a bool, a number, a string or an array of those. A Value stays as it is. */
  static of<T>(source: T): Value {
    if (isBoolean<T>()) {
      const flag = new Value(ValueKind.Bool);
      flag.whole = source ? 1 : 0;
      return flag;
    } else if (isInteger<T>()) {
      const count = new Value(ValueKind.Int);
      count.whole = <i64>source;
      return count;
    } else if (isFloat<T>()) {
      const measure = new Value(ValueKind.Float);
      measure.real = <f64>source;
      return measure;
    } else if (isString<T>()) {
      if (changetype<usize>(source) == 0) return Value.nil();
      const text = new Value(ValueKind.String);
      text.text = changetype<string>(source);
      return text;
    } else if (isArray<T>()) {
      const array = Value.array();
      for (let index = 0; index < source.length; index++) array.push(source[index]);
      return array;
    } else {
      return source;
    }
  }

  get isNull(): bool {
    return this.kind == ValueKind.Null;
  }

  get bool(): bool {
    return this.kind == ValueKind.Bool && this.whole != 0;
  }

  /** A number without its fraction. Whole numbers keep all 64 bits. */
  get int(): i64 {
    return this.kind == ValueKind.Int ? this.whole : <i64>this.real;
  }

  get number(): f64 {
    return this.kind == ValueKind.Int ? <f64>this.whole : this.real;
  }

  get string(): string {
    return this.text;
  }

  /** A stored object's id. */
  get id(): string {
    return this.get("id").string;
  }

  /** An array's elements, or an object's values. */
  get items(): Value[] {
    const members = this.members;
    return members ? members : [];
  }

  /** An object's keys, in order. */
  get keys(): string[] {
    const names = this.names;
    return names ? names : [];
  }

  /** A field of an object. */
  get(key: string): Value {
    const index = this.keys.lastIndexOf(key);
    return index < 0 ? Value.nil() : this.items[index];
  }

  /** Sets a field of an object, and returns the object. */
  set<T>(key: string, value: T): Value {
    const index = this.keys.lastIndexOf(key);
    if (index < 0) return this.add(key, Value.of<T>(value));
    this.items[index] = Value.of<T>(value);
    return this;
  }

  /** Adds a field that the object is known to lack, without a search for it. */
  add(key: string, value: Value): Value {
    assert(this.kind == ValueKind.Object, "only an object has fields");
    this.keys.push(key);
    this.items.push(value);
    return this;
  }

  /** Appends to an array, and returns the array. */
  push<T>(item: T): Value {
    assert(this.kind == ValueKind.Array, "only an array can be pushed to");
    this.items.push(Value.of<T>(item));
    return this;
  }

  /** Compact JSON. NaN and the infinities are written as null. */
  toString(): string {
    const parts: string[] = [];
    this.write(parts);
    return parts.join("");
  }

  private write(parts: string[]): void {
    const isObject = this.kind == ValueKind.Object;
    if (!isObject && this.kind != ValueKind.Array) {
      parts.push(this.scalarJSON());
      return;
    }
    const items = this.items;
    parts.push(isObject ? "{" : "[");
    for (let index = 0; index < items.length; index++) {
      if (index > 0) parts.push(",");
      if (isObject) parts.push(quote(this.keys[index]) + ":");
      items[index].write(parts);
    }
    parts.push(isObject ? "}" : "]");
  }

  private scalarJSON(): string {
    if (this.kind == ValueKind.Bool) return this.bool ? "true" : "false";
    if (this.kind == ValueKind.Int) return this.whole.toString();
    if (this.kind == ValueKind.String) return quote(this.text);
    return this.kind == ValueKind.Float && isFinite(this.real) ? this.real.toString() : "null";
  }
}

function quote(text: string): string {
  const parts: string[] = ['"'];
  let start = 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unit >= 0x20 && unit != 0x22 && unit != 0x5c) continue;
    parts.push(text.substring(start, at));
    parts.push("\\u" + unit.toString(16).padStart(4, "0"));
    start = at + 1;
  }
  parts.push(text.substring(start));
  parts.push('"');
  return parts.join("");
}
