// @ts-check
// The JavaScript half of the guest. It runs once, before the snapshot that requests start from.

/**
 * @typedef {Record<string, any>} Ref An object that lives in the host: $, a node, a type or a store.
 *
 * @typedef {object} Natives What guest/refs.c provides.
 * @property {Ref} root $
 * @property {object} refPrototype
 * @property {symbol} origin The key under which a live list keeps its ref and property name.
 * @property {(name: string, ...args: unknown[]) => any} builtin Calls a function of the host's table.
 * @property {(op: string, ref: Ref, key: string, ...args: unknown[]) => any} ask Runs a host operation.
 * @property {(value: unknown) => boolean} isRef
 * @property {(value: unknown, key: string) => unknown} step StructrScript's dot.
 *
 * @typedef {{message: string, code: number, errors: unknown[], serial: number}} HostFailure
 *
 * @typedef {object} Hooks What guest/invoke.c calls.
 * @property {Record<string, unknown>} library Built-in functions that run here rather than in the host.
 * @property {object} structr What translated StructrScript calls.
 * @property {object} predicate The prototype of predicates.
 * @property {object} liveArray The prototype of an array property's value.
 * @property {object} liveLinks The prototype of a to-many property's value.
 * @property {(failure: HostFailure) => Error} hostError
 * @property {(thrown: unknown, trace: unknown) => [string, string, number]} describeError
 * @property {(thrown: unknown) => string} startupError
 * @property {() => string} describePlugin
 * @property {(name: string, self: unknown, argument: unknown) => unknown} callPlugin
 */

(/** @param {Natives} natives @returns {Hooks} */ function ({ root, refPrototype, origin, builtin, ask, isRef, step }) {
  const { isArray } = Array;
  const { push, pop, shift, unshift, splice } = Array.prototype;

  /** Adds methods that, like those of built-in classes, loops do not see. @param {object} target @param {object} members */
  function extend(target, members) {
    for (const [name, value] of Object.entries(members)) {
      Object.defineProperty(target, name, { value, writable: true, configurable: true });
    }
    return target;
  }

  /** @param {unknown[]} args */
  function log(...args) {
    const show = (/** @type {unknown} */ v) =>
      typeof v === "object" && v !== null && !(v instanceof Error) ? builtin("toJson", v) : String(v);
    builtin("log", args.map(show).join(" "));
  }
  extend(globalThis, { $: root, Structr: root, console: { log, info: log, warn: log, error: log, debug: log } });

  extend(refPrototype, {
    /** @this {Ref} */
    toString() {
      return ask("js.text", root, "", this);
    },
    /** @this {Ref} */
    toJSON() {
      return JSON.parse(builtin("toJson", this));
    },
  });

  /**
   * Makes the prototype of lists that write their changes through.
   * @param {(list: any, added: unknown[], removed: unknown[], inPlace: boolean) => void} write
   *   inPlace is true if elements were put anywhere but at the end.
   */
  function liveList(write) {
    return extend(Object.create(Array.prototype), {
      /** @this {unknown[]} @param {unknown[]} items */
      push(...items) {
        push.apply(this, items);
        write(this, items, [], false);
        return this.length;
      },
      /** @this {unknown[]} @param {unknown[]} items */
      unshift(...items) {
        unshift.apply(this, items);
        write(this, items, [], true);
        return this.length;
      },
      /** @this {unknown[]} */
      pop() {
        const removed = this.length > 0 ? [pop.call(this)] : [];
        write(this, [], removed, false);
        return removed[0];
      },
      /** @this {unknown[]} */
      shift() {
        const removed = this.length > 0 ? [shift.call(this)] : [];
        write(this, [], removed, false);
        return removed[0];
      },
      /** @this {unknown[]} @param {[number, number, ...unknown[]]} args */
      splice(...args) {
        const removed = splice.apply(this, args);
        write(this, args.slice(2), removed, args.length > 2);
        return removed;
      },
    });
  }

  /** @param {any} list */
  function writeWhole(list) {
    const [ref, key] = list[origin];
    ref[key] = list;
  }

  const liveArray = liveList(writeWhole);
  const liveLinks = liveList((list, added, removed, inPlace) => {
    if (inPlace) return writeWhole(list);
    const [ref, key] = list[origin];
    ask("js.link", ref, key, added, removed);
  });

  /** The serial number under which the host keeps each error that it threw. @type {WeakMap<object, number>} */
  const serials = new WeakMap();

  /** @param {unknown} thrown */
  function reasonOf(thrown) {
    const plain = typeof thrown === "object" && thrown !== null && !(thrown instanceof Error);
    return plain ? JSON.stringify(thrown) : String(thrown);
  }

  // Predicates have a prototype of their own, so that data from a request can never be one.
  const predicate = {};

  /** @param {string} name @param {unknown[]} who @param {unknown} action */
  function actAs(name, who, action) {
    if (typeof action !== "function") throw new TypeError(`${name} needs a function to run`);
    ask("js.become", root, name, ...who);
    try {
      return action();
    } finally {
      ask("js.restore", root, "");
    }
  }

  /**
   * These answer the common cases themselves, where asking the host would send it a whole list or
   * cost more than the work. Each takes an exact number of arguments.
   * @type {Record<string, (a: any, b?: any) => unknown>}
   */
  const shortcuts = {
    size: (v) => (isArray(v) ? v.length : builtin("size", v)),
    first: (v) => (isArray(v) ? (v[0] ?? null) : builtin("first", v)),
    last: (v) => (isArray(v) ? (v[v.length - 1] ?? null) : builtin("last", v)),
    nth(v, i) {
      const index = i instanceof Number ? i.valueOf() : i;
      return isArray(v) && Number.isInteger(index) ? (v[index] ?? null) : builtin("nth", v, i);
    },
    empty: (v) => v === null || (typeof v === "string" || isArray(v) ? v.length === 0 : builtin("empty", v)),
    not: (v) => (typeof v === "boolean" ? !v : builtin("not", v)),
    eq: (a, b) => (typeof a === "string" && typeof b === "string" ? a === b : builtin("eq", a, b)),
  };

  /** @type {Record<string, (...args: any[]) => unknown>} */
  const library = Object.create(null);
  for (const [name, shortcut] of Object.entries(shortcuts)) {
    library[name] = (...args) => (args.length === shortcut.length ? shortcut(args[0], args[1]) : builtin(name, ...args));
  }
  library.doPrivileged = (action) => actAs("doPrivileged", [], action);
  library.doAs = (user, action) => actAs("doAs", [user], action);
  library.do_privileged = library.doPrivileged;
  library.do_as = library.doAs;

  const isTrue = (/** @type {unknown} */ v) => v === true || v === "true";
  /** @param {unknown} v @returns {unknown[]} */
  const listOf = (v) => (isArray(v) ? v : v === null ? [] : [v]);

  /** @typedef {(data: unknown) => unknown} Body */
  const structr = {
    root,
    step,
    builtin,
    ...shortcuts,
    isTrue,
    // A whole decimal is boxed, which keeps 3.0 apart from the integer 3.
    decimal: Object,
    group: (/** @type {unknown[]} */ ...parts) => ask("js.text", root, "", ...parts),
    /** @param {string} name @param {unknown[]} args */
    predicate: (name, ...args) => ask("js.predicate", root, name, ...args),
    replace: (/** @type {unknown[]} */ ...args) => ask("js.replace", root, "", ...args),
    /** @param {unknown} target @param {string} name @param {unknown[]} args */
    invoke(target, name, ...args) {
      if (target === null) return null;
      if (!isRef(target)) throw new TypeError(`cannot call ${name}: only nodes and types have methods`);
      return ask("js.call", /** @type {Ref} */ (target), name, ...args);
    },
    /** @param {unknown} target @param {unknown} index */
    index(target, index) {
      if (index === null) return null;
      return isArray(target) ? (target[Math.trunc(Number(index))] ?? null) : step(target, String(index));
    },
    /** @param {unknown} list @param {Body} body */
    each(list, body) {
      for (const data of listOf(list)) body(data);
      return null;
    },
    map: (/** @type {unknown} */ list, /** @type {Body} */ body) => listOf(list).map(body),
    filter: (/** @type {unknown} */ list, /** @type {Body} */ body) => listOf(list).filter((v) => isTrue(body(v))),
    any: (/** @type {unknown} */ list, /** @type {Body} */ body) => listOf(list).some((v) => isTrue(body(v))),
    all: (/** @type {unknown} */ list, /** @type {Body} */ body) => listOf(list).every((v) => isTrue(body(v))),
    none: (/** @type {unknown} */ list, /** @type {Body} */ body) => !listOf(list).some((v) => isTrue(body(v))),
    /** @param {unknown} list @param {unknown} start @param {(accumulator: unknown, data: unknown) => unknown} body */
    reduce: (list, start, body) => listOf(list).reduce(body, start),
  };

  /** @returns {Record<string, any>} */
  function pluginExports() {
    const exported = Reflect.get(globalThis, "graftPlugin");
    if (!exported) throw new TypeError("the plugin exports nothing");
    return exported;
  }

  return {
    library,
    structr,
    predicate,
    liveArray,
    liveLinks,
    hostError({ message, code, errors, serial }) {
      const error = Object.assign(new Error(message), { code, errors });
      serials.set(error, serial);
      return error;
    },
    describeError(thrown, trace) {
      if (!(thrown instanceof Error)) return [reasonOf(thrown), String(trace ?? ""), 0];
      return [reasonOf(thrown), String(thrown.stack), serials.get(thrown) ?? 0];
    },
    startupError(thrown) {
      const stack = thrown instanceof Error ? `\n${thrown.stack}` : "";
      return JSON.stringify({ code: 422, message: (reasonOf(thrown) + stack).trimEnd(), errors: [] });
    },
    describePlugin() {
      const exported = pluginExports();
      const functions = Object.keys(exported).filter((name) => typeof exported[name] === "function");
      const declared = isArray(exported.methods) ? exported.methods : [];
      return JSON.stringify({ functions, methods: declared.map((method) => ({ function: method.name, ...method })) });
    },
    callPlugin: (name, self, argument) => pluginExports()[name].call(self, argument),
  };
});
