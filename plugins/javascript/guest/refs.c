// Refs are objects that live in the host: $ itself (handle 0), nodes, types and stores.
// They keep no values past an operation, so each read sees every earlier write.

// The ref of each handle, if one is alive. It makes two refs of one node ===.
static JSObject **refs;
static uint32_t refs_size;
static JSAtom origin_key; // the symbol under which a live list keeps [ref, key]

static JSValue new_ref(uint32_t handle) {
    if (handle >= refs_size) {
        uint32_t size = handle * 2 + 64;
        if (!(refs = realloc(refs, size * sizeof *refs)))
            graft_limit("memory_limit_exceeded");
        memset(refs + refs_size, 0, (size - refs_size) * sizeof *refs);
        refs_size = size;
    }
    if (refs[handle])
        return js_dup(JS_MKPTR(JS_TAG_OBJECT, refs[handle]));
    JSValue ref = JS_NewObjectClass(context, ref_class);
    refs[handle] = JS_VALUE_GET_OBJ(ref);
    refs[handle]->u.opaque = (void *)(uintptr_t)handle;
    return ref;
}

static inline uint32_t handle_of(JSValueConst ref) { return (uintptr_t)JS_VALUE_GET_OBJ(ref)->u.opaque; }
static inline bool is_ref(JSValueConst v) { return JS_IsObject(v) && JS_VALUE_GET_OBJ(v)->class_id == ref_class; }
static inline bool is_name(JSAtom key) { return JS_AtomGetKind(context, key) == JS_ATOM_KIND_STRING; }
static void free_ref(JSRuntime *rt, JSValueConst ref) { refs[handle_of(ref)] = NULL; }

// Values of one node that the host has sent unasked, because the source mentions them. Any
// operation may change them, and so drops them.
#define MAX_AHEAD 6
static struct {
    uint32_t handle, count;
    JSAtom keys[MAX_AHEAD];
    JSValue values[MAX_AHEAD];
} ahead;

static inline void drop_ahead(void) {
    while (ahead.count > 0) {
        JS_FreeAtom(context, ahead.keys[--ahead.count]);
        JS_FreeValue(context, ahead.values[ahead.count]);
    }
}

static JSValue read_ref_ahead(uint32_t *at) {
    drop_ahead();
    ahead.handle = read_u32(at);
    for (uint32_t len, count = wire.bytes[(*at)++]; ahead.count < count; ahead.count++) {
        const char *key = read_bytes(at, &len);
        ahead.keys[ahead.count] = JS_NewAtomLen(context, key, len);
        ahead.values[ahead.count] = read_value(at);
    }
    return new_ref(ahead.handle);
}

// send sends [handle, row, key, arguments] and leaves the answer on the wire, where the message was.
static int send(const char *op, uint32_t handle, JSAtom key, int argc, JSValueConst *argv) {
    uint32_t start = wire.top;
    write_u32(handle);
    write_u32(frame->row);
    write_key(key);
    write_u32(argc);
    for (int i = 0; i < argc; i++) {
        if (write_value(argv[i], 0)) {
            wire.top = start;
            return -1;
        }
    }
    drop_ahead();
    int32_t len = graft_call(op, strlen(op), wire.bytes + start, wire.top - start);
    if (len <= 0) // what a script may catch comes as TAG_THROW
        __builtin_trap();
    wire.top = start;
    graft_read(reserve(len));
    return 0;
}

static JSValue ask(const char *op, uint32_t handle, JSAtom key, int argc, JSValueConst *argv) {
    uint32_t start = wire.top, at = start;
    if (!frame)
        return JS_ThrowTypeError(context, "$ is not available while a plugin loads: use it inside a function");
    if (send(op, handle, key, argc, argv))
        return JS_EXCEPTION;
    JSValue answer = read_value(&at);
    wire.top = start;
    return answer;
}

static JSValue ask_named(const char *op, uint32_t handle, JSValueConst name, int argc, JSValueConst *argv) {
    JSAtom key = JS_ValueToAtom(context, name);
    if (key == JS_ATOM_NULL)
        return JS_EXCEPTION;
    JSValue answer = ask(op, handle, key, argc, argv);
    JS_FreeAtom(context, key);
    return answer;
}

// call_member is the function that a method or built-in reads as. data is [ref, name].
static JSValue call_member(JSContext *ctx, JSValueConst this_val, int argc, JSValueConst *argv, int tag,
                           JSValueConst *data) {
    return ask_named(tag == TAG_BUILTIN ? "js.function" : "js.call", handle_of(data[0]), data[1], argc, argv);
}

static JSValue member_function(JSValueConst ref, JSAtom key, int tag) {
    if (tag == TAG_BUILTIN) {
        JSValue local = JS_GetProperty(context, hooks.library, key);
        if (!JS_IsUndefined(local))
            return local;
    }
    JSValue data[] = {ref, JS_AtomToString(context, key)};
    JSValue function = JS_NewCFunctionData(context, call_member, 0, tag, 2, vc(data));
    JS_FreeValue(context, data[1]);
    return function;
}

// get_member reads a member from the host. It gives undefined if there is none.
static JSValue get_member(JSValueConst ref, JSAtom key) {
    uint32_t handle = handle_of(ref), start = wire.top, at = start + 1;
    JSValue v;
    if (!frame)
        return ask("js.get", handle, key, 0, NULL);
    for (uint32_t i = 0; handle == ahead.handle && i < ahead.count; i++)
        if (ahead.keys[i] == key)
            return js_dup(ahead.values[i]);
    if (handle == 0 && key == JS_ATOM_this && !JS_IsUndefined(frame->self))
        return js_dup(frame->self);
    if (handle == 0 && key == frame->name)
        return js_dup(frame->named);
    if (handle == 0 && JS_IsObject(frame->constants) &&
        !JS_IsUndefined(v = JS_GetProperty(context, frame->constants, key)))
        return v;
    send("js.get", handle, key, 0, NULL);
    int tag = wire.bytes[start];
    switch (tag) {
    case TAG_METHOD:
    case TAG_BUILTIN:
        v = member_function(ref, key, tag);
        break;
    case TAG_CONSTANT:
        v = read_value(&at);
        if (!JS_IsObject(frame->constants))
            frame->constants = JS_NewObjectProto(context, JS_NULL);
        JS_DefinePropertyValue(context, frame->constants, key, js_dup(v), JS_PROP_C_W_E);
        break;
    case TAG_LIVE_ARRAY:
    case TAG_LIVE_LINKS:
        v = read_value(&at);
        JSValue origin[] = {js_dup(ref), JS_AtomToString(context, key)};
        JS_SetPrototype(context, v, tag == TAG_LIVE_ARRAY ? hooks.liveArray : hooks.liveLinks);
        JS_DefinePropertyValue(context, v, origin_key, JS_NewArrayFrom(context, 2, origin), 0);
        break;
    default:
        at = start;
        v = read_value(&at);
    }
    wire.top = start;
    return v;
}

static JSValue ref_get(JSContext *ctx, JSValueConst ref, JSAtom key, JSValueConst receiver) {
    if (is_name(key)) {
        JSValue v = get_member(ref, key);
        if (!JS_IsUndefined(v))
            return v;
    }
    return JS_GetPropertyInternal(ctx, ctx->class_proto[ref_class], key, receiver, false);
}

// ask_flag gives what the exotic methods return: -1 for an exception, else true or false.
static int ask_flag(const char *op, JSValueConst ref, JSAtom key, int argc, JSValueConst *argv) {
    if (!is_name(key))
        return false;
    return JS_ToBoolFree(context, ask(op, handle_of(ref), key, argc, argv));
}

static int ref_set(JSContext *ctx, JSValueConst ref, JSAtom key, JSValueConst v, JSValueConst receiver, int flags) {
    return ask_flag("js.set", ref, key, 1, &v);
}

static int ref_define(JSContext *ctx, JSValueConst ref, JSAtom key, JSValueConst v, JSValueConst getter,
                      JSValueConst setter, int flags) {
    return flags & JS_PROP_HAS_VALUE ? ask_flag("js.set", ref, key, 1, &v) : false;
}

static int ref_delete(JSContext *ctx, JSValueConst ref, JSAtom key) { return ask_flag("js.delete", ref, key, 0, NULL); }
static int ref_has(JSContext *ctx, JSValueConst ref, JSAtom key) { return ask_flag("js.has", ref, key, 0, NULL); }

static int ref_describe(JSContext *ctx, JSPropertyDescriptor *descriptor, JSValueConst ref, JSAtom key) {
    int has = ref_has(ctx, ref, key);
    if (has <= 0 || !descriptor)
        return has;
    JSValue v = get_member(ref, key);
    if (JS_IsException(v))
        return -1;
    *descriptor = (JSPropertyDescriptor){JS_PROP_C_W_E, v, JS_UNDEFINED, JS_UNDEFINED};
    return true;
}

static int ref_keys(JSContext *ctx, JSPropertyEnum **keys, uint32_t *len, JSValueConst ref) {
    JSValue names = ask("js.keys", handle_of(ref), JS_ATOM_empty_string, 0, NULL);
    if (JS_IsException(names))
        return -1;
    js_get_length32(ctx, len, names);
    *keys = js_mallocz(ctx, (*len + 1) * sizeof **keys);
    for (uint32_t i = 0; i < *len; i++) {
        JSValue name = JS_GetPropertyUint32(ctx, names, i);
        (*keys)[i].atom = JS_ValueToAtom(ctx, name);
        JS_FreeValue(ctx, name);
    }
    JS_FreeValue(ctx, names);
    return 0;
}

static void register_ref_class(void) {
    static JSClassExoticMethods exotic = {ref_describe, ref_keys, ref_delete, ref_define, ref_has, ref_get, ref_set};
    JS_NewClassID(runtime, &ref_class);
    JS_NewClass(runtime, ref_class, &(JSClassDef){"Node", .finalizer = free_ref, .exotic = &exotic});
    JS_SetClassProto(context, ref_class, JS_NewObject(context));
}

// The natives below are given to the prelude: see its Natives type.

static JSValue native_builtin(JSContext *ctx, JSValueConst this_val, int argc, JSValueConst *argv) {
    return ask_named("js.function", 0, argv[0], max_int(argc - 1, 0), argv + 1);
}

static JSValue native_ask(JSContext *ctx, JSValueConst this_val, int argc, JSValueConst *argv) {
    if (!is_ref(argv[1]))
        return JS_ThrowTypeError(ctx, "not a node");
    const char *op = JS_ToCString(ctx, argv[0]);
    if (!op)
        return JS_EXCEPTION;
    JSValue answer = ask_named(op, handle_of(argv[1]), argv[2], max_int(argc - 3, 0), argv + 3);
    JS_FreeCString(ctx, op);
    return answer;
}

static JSValue native_is_ref(JSContext *ctx, JSValueConst this_val, int argc, JSValueConst *argv) {
    return js_bool(is_ref(argv[0]));
}

// native_step is StructrScript's dot. It sees data only, never what JavaScript objects inherit.
static JSValue native_step(JSContext *ctx, JSValueConst this_val, int argc, JSValueConst *argv) {
    if (!JS_IsObject(argv[0]))
        return JS_NULL;
    JSObject *p = JS_VALUE_GET_OBJ(argv[0]);
    JSAtom key = JS_ValueToAtom(ctx, argv[1]);
    if (key == JS_ATOM_NULL)
        return JS_EXCEPTION;
    JSValue v = JS_UNDEFINED;
    if (p->class_id == ref_class)
        v = get_member(argv[0], key);
    else if (p->class_id == JS_CLASS_ARRAY && key == JS_ATOM_size)
        v = JS_GetProperty(ctx, argv[0], JS_ATOM_length);
    else if (p->class_id == JS_CLASS_OBJECT && find_own_property1(p, key))
        v = JS_GetProperty(ctx, argv[0], key);
    JS_FreeAtom(ctx, key);
    return JS_IsUndefined(v) ? JS_NULL : v;
}

static JSValue new_natives(void) {
    static const JSCFunctionListEntry functions[] = {
        JS_CFUNC_DEF("builtin", 1, native_builtin),
        JS_CFUNC_DEF("ask", 3, native_ask),
        JS_CFUNC_DEF("isRef", 1, native_is_ref),
        JS_CFUNC_DEF("step", 2, native_step),
    };
    JSValue natives = JS_NewObject(context), origin = JS_NewSymbol(context, "origin", false);
    origin_key = JS_ValueToAtom(context, origin);
    JS_SetPropertyFunctionList(context, natives, functions, countof(functions));
    JS_SetPropertyStr(context, natives, "origin", origin);
    JS_SetPropertyStr(context, natives, "root", new_ref(0));
    JS_SetPropertyStr(context, natives, "refPrototype", JS_GetClassProto(context, ref_class));
    return natives;
}
