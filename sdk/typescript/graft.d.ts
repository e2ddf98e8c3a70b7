// Type definitions for `$`, in graft's scripts and JavaScript plugins.
// `graft types` generates a file that adds your own types, static and global methods.

declare namespace Graft {
  /** A live object: reads and writes go to the store at once. */
  interface Node {
    readonly id: string;
    readonly type: string;
    name: string | null;
    readonly createdDate: Date;
    readonly lastModifiedDate: Date;
    owner: Node | null;
    visibleToPublicUsers: boolean;
    visibleToAuthenticatedUsers: boolean;
  }

  /** An object of a type that these definitions do not know. */
  type AnyNode = Node & Record<string, any>;

  /** Type names and their objects. `graft types` fills it. */
  interface Types {}

  type TypeName = keyof Types | (string & {});
  type Of<T extends TypeName> = T extends keyof Types ? Types[T] : AnyNode;

  /** What can be written to a property that reads as V: links also take ids, dates also text. */
  type Input<V> = V extends Node
    ? V | string | Record<string, unknown>
    : V extends Date
      ? Date | string
      : V extends (infer Item)[]
        ? Input<Item>[]
        : V;
  type Props<N> = string extends keyof N ? Record<string, unknown> : { [K in keyof N]?: Input<N[K]> | null };
  type Where<N> = string extends keyof N
    ? Record<string, unknown>
    : { [K in keyof N]?: Input<N[K]> | Predicate | null };
  type Condition<N> = Where<N> | Predicate;

  type DateLike = Date | number | string;
  type Numeric = number | string;
  type Args = Record<string, any>;

  interface Predicate {
    readonly __predicate: unique symbol;
  }

  interface Relationship extends Record<string, any> {
    readonly id: string;
    readonly sourceId: string;
    readonly targetId: string;
    readonly relType: string;
  }

  interface HttpResponse {
    status: number;
    headers: Record<string, string>;
    body: string;
  }

  /** An entry of a plugin's exported `methods`. Without `type` the method is global. */
  interface Method {
    type?: string;
    name: string;
    /** The exported function; by default the one called `name`. */
    function?: string;
    isStatic?: boolean;
    httpVerb?: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  }

  /** The argument `modifications` of onSave. */
  interface Modifications {
    before: Args;
    after: Args;
    added: Record<string, string | string[]>;
    removed: Record<string, string | string[]>;
  }

  /** A matched route. A parameter that is absent gives null. */
  interface Route {
    readonly template: string;
    get(name: string): string | null;
    getInteger(name: string): number | null;
    getLong(name: string): number | null;
    getBoolean(name: string): boolean | null;
    getWildcard(name: string): string[];
  }

  interface Predicates {
    equals(key: string, value: unknown): Predicate;
    /** Ignores case. With one argument it stands in place of a value. */
    contains(keyOrText: string, text?: string): Predicate;
    startsWith(keyOrText: string, text?: string): Predicate;
    endsWith(keyOrText: string, text?: string): Predicate;
    /** Without the key it stands in place of a value. */
    empty(key?: string): Predicate;
    and(...conditions: Condition<AnyNode>[]): Predicate;
    or(...conditions: Condition<AnyNode>[]): Predicate;
    not(condition: Condition<AnyNode>): Predicate;
    lt(value: unknown): Predicate;
    lte(value: unknown): Predicate;
    gt(value: unknown): Predicate;
    gte(value: unknown): Predicate;
    /** Inclusive by default; null is open. */
    range(from: unknown, to: unknown, withFrom?: boolean, withTo?: boolean): Predicate;
    any(values: unknown[]): Predicate;
    sort(key: string, descending?: boolean): Predicate;
    /** Counts from 1; the size is 10 by default. */
    page(page: number, size?: number): Predicate;
  }

  interface Keywords {
    /** The object the code runs on; null in static and global code. */
    readonly this: AnyNode | null;
    /** The user; null if anonymous. */
    readonly me: Of<"User"> | null;
    /** Query parameters: a list if repeated. */
    readonly request: Record<string, string | string[] | null>;
    readonly now: Date;
    readonly locale: string;
    readonly host: string;
    readonly port: number;
    readonly baseUrl: string;
    readonly pathInfo: string;
    readonly queryString: string | null;
    readonly args: Args;
    readonly arguments: Args;
    readonly methodParameters: Args;
    readonly value: any;
    readonly input: any;
    readonly data: any;
    /** In a page: the object that its URL names. */
    readonly current: AnyNode | null;
    /** In a page: the page, the visible children of the node being rendered, and the matched route. */
    readonly page: AnyNode;
    readonly children: AnyNode[];
    readonly route: Route;
    /** In a plugin: the settings an admin gave it. */
    readonly config: Args;
    /** JSON values that last for the request. */
    readonly requestStore: Args;
    /** JSON values that last until the server restarts. */
    readonly applicationStore: Args;
    readonly predicate: Predicates;
  }

  interface Find {
    <T extends TypeName>(type: T, id: string): Of<T> | null;
    <T extends TypeName>(type: T, ...conditions: Condition<Of<T>>[]): Of<T>[];
    <T extends TypeName>(type: T, key: string, value: unknown, ...more: unknown[]): Of<T>[];
  }

  interface Create {
    <T extends TypeName>(type: T, props?: Props<Of<T>>): Of<T>;
    <T extends TypeName>(type: T, key: string, value: unknown, ...more: unknown[]): Of<T>;
  }

  interface Update {
    <N extends Node>(node: N, props: Props<N>): null;
    (node: Node, key: string, value: unknown, ...more: unknown[]): null;
  }

  interface DataFunctions {
    /** The readable objects that meet all conditions, or the one with an id. */
    find: Find;
    /** Like find, but strings match as substrings, ignoring case. */
    search: Find;
    findPrivileged: Find;
    create: Create;
    getOrCreate: Create;
    /** Updates the object that has one of the given unique values, else creates one. */
    createOrUpdate: Create;
    get(object: object, key: string): any;
    set: Update;
    setPrivileged: Update;
    delete(...nodes: (Node | Node[])[]): null;
    incoming(node: Node, relType?: string): Relationship[];
    outgoing(node: Node, relType?: string): Relationship[];
    hasRelationship(a: Node, b: Node, relType?: string): boolean;
    hasOutgoingRelationship(a: Node, b: Node, relType?: string): boolean;
    hasIncomingRelationship(a: Node, b: Node, relType?: string): boolean;
    /** Permissions are a comma-separated list of read, write, delete and accessControl. */
    grant(principal: Node, node: Node, permissions: string): null;
    revoke(principal: Node, node: Node, permissions: string): null;
    isAllowed(principal: Node, node: Node, permissions: string): boolean;
    addToGroup(group: Node, user: Node): null;
    removeFromGroup(group: Node, user: Node): null;
    isInGroup(group: Node, user: Node): boolean;
    /** Calls a global method. */
    call(name: string, args?: Args): any;
    callPrivileged(name: string, args?: Args): any;
    /** Calls a function of a plugin. */
    plugin(plugin: string, name: string, argument?: unknown): any;
    store(key: string, value: unknown): null;
    /** An argument of this name, else what was stored. */
    retrieve(key: string): any;
    /** Runs as superuser. Look objects up again inside. */
    doPrivileged<R>(action: () => R): R;
    doAs<R>(user: Node, action: () => R): R;
  }

  interface ValueFunctions {
    and(...conditions: unknown[]): boolean;
    or(...conditions: unknown[]): boolean;
    not(condition: unknown): boolean;
    equal(a: unknown, b: unknown): boolean;
    eq(a: unknown, b: unknown): boolean;
    lt(a: unknown, b: unknown): boolean;
    lte(a: unknown, b: unknown): boolean;
    gt(a: unknown, b: unknown): boolean;
    gte(a: unknown, b: unknown): boolean;
    empty(value: unknown): boolean;
    coalesce<V>(...values: (V | null | undefined)[]): V | null;
    one<V>(count: number, ifOne: V, otherwise: V): V;
    isCollection(value: unknown): value is unknown[];
    isEntity(value: unknown): value is AnyNode;
    isValidUuid(value: unknown): boolean;

    size(list: unknown[] | null): number;
    first<V>(list: V[]): V | null;
    last<V>(list: V[]): V | null;
    nth<V>(list: V[], index: number): V | null;
    merge<V>(...values: (V | V[] | null)[]): V[];
    mergeUnique<V>(...values: (V | V[] | null)[]): V[];
    unwind(...values: unknown[]): any[];
    complement<V>(list: V[], ...without: (V | V[])[]): V[];
    extract<N, K extends keyof N>(nodes: N[], key: K): NonNullable<N[K]>[];
    sort<V>(list: V[], key?: string, descending?: boolean): V[];
    contains(listOrText: unknown[] | string | null, part: unknown): boolean;
    intSum(list: Numeric[]): number;
    doubleSum(list: Numeric[]): number;

    add(...values: (Numeric | null)[]): number;
    subt(...values: Numeric[]): number;
    mult(...values: Numeric[]): number;
    quot(a: Numeric, b: Numeric): number;
    div(a: Numeric, b: Numeric): number;
    min(a: Numeric, b: Numeric): number;
    max(a: Numeric, b: Numeric): number;
    mod(a: Numeric, b: Numeric): number;
    floor(value: Numeric): number;
    ceil(value: Numeric): number;
    round(value: Numeric, places?: number): number;
    /** A random integer from 0 to bound - 1. */
    rint(bound: Numeric): number;
    int(value: DateLike): number | null;
    long(value: DateLike): number | null;
    num(value: DateLike): number | null;
    /** The pattern is Java's DecimalFormat. */
    numberFormat(value: Numeric | null, locale: string, pattern: string): string;
    parseNumber(text: string, locale?: string): number | null;

    /** The pattern is Java's SimpleDateFormat; the text is in UTC. */
    dateFormat(date: DateLike | null, pattern: string): string;
    parseDate(text: string, pattern: string): Date | null;
    toDate(milliseconds: number): Date;
    dateAdd(
      date: DateLike,
      years: number,
      months?: number,
      days?: number,
      hours?: number,
      minutes?: number,
      seconds?: number,
    ): Date;
  }

  interface TextFunctions {
    concat(...values: unknown[]): string;
    join(list: unknown[], separator: string): string;
    split(text: string, separator?: string): string[];
    splitRegex(text: string, regex: string): string[];
    upper(text: string): string;
    lower(text: string): string;
    trim(text: string): string;
    length(text: string): number;
    capitalize(text: string): string;
    titleize(text: string, separator?: string): string;
    substring(text: string, start: number, length?: number): string;
    indexOf(text: string, part: string): number;
    startsWith(text: string, prefix: string): boolean;
    endsWith(text: string, suffix: string): boolean;
    strReplace(text: string, regex: string, replacement: string): string;
    /** Evaluates the `${...}` parts with the node as `this`. */
    replace(template: string, node: Node): string;
    abbr(text: string, max: number, tail?: string): string;
    /** A slug. */
    clean(text: string): string;
    escapeHtml(text: string): string;
    unescapeHtml(text: string): string;
    stripHtml(text: string): string;
    escapeJson(text: string): string;
    escapeJavascript(text: string): string;
    urlencode(text: string): string;
    base64encode(text: string): string;
    base64decode(text: string): string;
    md5(text: string): string;
    hash(algorithm: string, text: string): string;
    hmac(text: string, secret: string, algorithm?: string): string;
    random(length: number): string;
    randomUuid(): string;
    toJson(value: unknown, view?: string): string;
    fromJson(text: string): any;
    toCsv(list: object[], keysOrView: string[] | string, separator?: string): string;
    fromCsv(text: string, separator?: string, quote?: string): Record<string, string>[];
    localize(key: string, domain?: string): string;
    setLocale(locale: string): null;
  }

  interface RequestFunctions {
    /** Records a cause. The script goes on, and the request then fails with 422. */
    error(property: string, token: string, detail?: unknown): null;
    /** Unless the condition is true, stops and answers with the status. */
    assert(condition: boolean, status: number, message: string): null;
    log(...values: unknown[]): null;
    /** Adds to the text that becomes the result. */
    print(...values: unknown[]): null;
    sleep(milliseconds: number): null;
    getRequestHeader(name: string): string | null;
    setResponseHeader(name: string, value: string): null;
    setResponseCode(status: number): null;
    /** Sends a server-sent event after the commit; by default to signed-in clients only. */
    broadcastEvent(name: string, data: unknown, toSignedIn?: boolean, toAnonymous?: boolean): null;
    sendEvent(name: string, data: unknown, usersOrGroups: Node | Node[]): null;
    /** Sets a header for the outbound requests that follow. */
    addHeader(name: string, value: string): null;
    GET(url: string, contentType?: string): HttpResponse;
    /** A body that is not text is sent as JSON. */
    POST(url: string, body: string | object, contentType?: string): HttpResponse;
    PUT(url: string, body: string | object, contentType?: string): HttpResponse;
    PATCH(url: string, body: string | object, contentType?: string): HttpResponse;
    DELETE(url: string, contentType?: string): HttpResponse;
  }

  interface PageFunctions {
    /** Renders the one visible node of this name; with a collection, once for each item. */
    include(name: string, collection?: unknown[], dataKey?: string): null;
    includeChild(name: string, collection?: unknown[], dataKey?: string): null;
    render(nodes: Node | Node[]): null;
    /** In a layout, renders the page inside it. */
    outlet(): null;
    /** The path of a page's first route that takes the parameters. */
    urlFor(pageName: string, parameters?: Args): string | null;
  }

  /** The type of `$`. */
  interface Api extends Keywords, DataFunctions, ValueFunctions, TextFunctions, RequestFunctions, PageFunctions {}
}

declare const $: Graft.Api;
declare const Structr: Graft.Api;
