// Values on the wire. The tags are those of ../protocol.go.

enum {
    TAG_NULL, TAG_UNDEFINED, TAG_FALSE, TAG_TRUE, TAG_INT, TAG_NUMBER, TAG_DECIMAL, TAG_LONG,
    TAG_STRING, TAG_DATE, TAG_REF, TAG_LIST, TAG_MAP, TAG_PREDICATE,
    TAG_METHOD, TAG_BUILTIN, TAG_CONSTANT, TAG_LIVE_ARRAY, TAG_LIVE_LINKS, TAG_THROW, TAG_AHEAD,
};

#define MAX_NESTING 200

// Messages lie on one stack of bytes, because a getter can start a message in the middle of
// another. The stack moves when it grows, so positions in it are offsets.
static struct {
    uint8_t *bytes;
    uint32_t top, size;
} wire;

static inline uint8_t *reserve(uint32_t n) {
    if (unlikely(n > wire.size - wire.top)) {
        uint64_t size = ((uint64_t)wire.top + n) * 5 / 4 + 4096;
        if (size > INT32_MAX || !(wire.bytes = realloc(wire.bytes, size)))
            graft_limit("memory_limit_exceeded");
        wire.size = size;
    }
    wire.top += n;
    return wire.bytes + wire.top - n;
}

static inline void write_tag(uint8_t tag) { *reserve(1) = tag; }
static inline void write_u32(uint32_t v) { memcpy(reserve(4), &v, 4); }

static inline void write_f64(uint8_t tag, double v) {
    write_tag(tag);
    memcpy(reserve(8), &v, 8);
}

static int write_cstring(const char *text, size_t len) {
    if (!text)
        return -1;
    write_u32(len);
    memcpy(reserve(len), text, len);
    JS_FreeCString(context, text);
    return 0;
}

static int write_text(JSValueConst v) {
    size_t len;
    const char *text = JS_ToCStringLen(context, &len, v);
    return write_cstring(text, len);
}

static int write_key(JSAtom key) {
    size_t len;
    const char *text = JS_AtomToCStringLen(context, &len, key);
    return write_cstring(text, len);
}

static int write_value(JSValueConst v, int depth);

// write_owned writes and frees v, which may be an exception.
static int write_owned(JSValue v, int depth) {
    int status = JS_IsException(v) ? -1 : write_value(v, depth);
    JS_FreeValue(context, v);
    return status;
}

static int write_list(JSValueConst list, int depth) {
    uint32_t len;
    if (js_get_length32(context, &len, list))
        return -1;
    write_tag(TAG_LIST);
    write_u32(len);
    for (uint32_t i = 0; i < len; i++)
        if (write_owned(JS_GetPropertyUint32(context, list, i), depth + 1))
            return -1;
    return 0;
}

static int write_properties(JSValueConst object, int depth) {
    JSPropertyEnum *keys;
    uint32_t len, count = 0;
    int status = 0;
    if (JS_GetOwnPropertyNames(context, &keys, &len, object, JS_GPN_STRING_MASK | JS_GPN_ENUM_ONLY))
        return -1;
    write_tag(TAG_MAP);
    uint32_t count_at = wire.top;
    write_u32(0);
    for (uint32_t i = 0; i < len && !status; i++) {
        JSValue v = JS_GetProperty(context, object, keys[i].atom);
        if (JS_IsFunction(context, v)) {
            JS_FreeValue(context, v);
            continue;
        }
        count++;
        write_key(keys[i].atom);
        status = write_owned(v, depth + 1);
    }
    memcpy(wire.bytes + count_at, &count, 4);
    JS_FreePropertyEnum(context, keys, len);
    return status;
}

// write_collection writes a Map as an object and a Set as a list.
static int write_collection(JSValueConst collection, bool is_map, int depth) {
    // A copy, because writing an element can run code that changes the collection.
    JSValue flat = JS_NewArray(context);
    JSMapState *state = JS_VALUE_GET_OBJ(collection)->u.map_state;
    struct list_head *link;
    uint32_t len = 0;
    list_for_each(link, &state->records) {
        JSMapRecord *record = list_entry(link, JSMapRecord, link);
        if (record->empty)
            continue;
        JS_DefinePropertyValueUint32(context, flat, len++, js_dup(record->key), JS_PROP_C_W_E);
        if (is_map)
            JS_DefinePropertyValueUint32(context, flat, len++, js_dup(record->value), JS_PROP_C_W_E);
    }
    if (!is_map)
        return write_owned(flat, depth);
    int status = 0;
    write_tag(TAG_MAP);
    write_u32(len / 2);
    for (uint32_t i = 0; i < len && !status; i += 2) {
        JSValue key = JS_GetPropertyUint32(context, flat, i);
        status = write_text(key) || write_owned(JS_GetPropertyUint32(context, flat, i + 1), depth + 1);
        JS_FreeValue(context, key);
    }
    JS_FreeValue(context, flat);
    return -status;
}

static int write_object(JSValueConst v, int depth) {
    JSObject *p = JS_VALUE_GET_OBJ(v);
    double number;
    if (p->class_id == ref_class) {
        write_tag(TAG_REF);
        write_u32((uintptr_t)p->u.opaque);
        return 0;
    }
    if (depth > MAX_NESTING) {
        JS_ThrowTypeError(context, "the value contains itself, or is nested more than %d deep", MAX_NESTING);
        return -1;
    }
    if (js_check_stack_overflow(runtime, 0))
        JS_ThrowStackOverflow(context);
    switch (p->class_id) {
    case JS_CLASS_ARRAY:
        return write_list(v, depth);
    case JS_CLASS_DATE:
    case JS_CLASS_NUMBER:
        JS_ToFloat64(context, &number, p->u.object_data);
        write_f64(p->class_id == JS_CLASS_DATE ? TAG_DATE : TAG_DECIMAL, number);
        return 0;
    case JS_CLASS_STRING:
    case JS_CLASS_BOOLEAN:
        return write_value(p->u.object_data, depth);
    case JS_CLASS_MAP:
    case JS_CLASS_SET:
        return write_collection(v, p->class_id == JS_CLASS_MAP, depth);
    case JS_CLASS_ERROR:
    case JS_CLASS_REGEXP:
        write_tag(TAG_STRING);
        return write_text(v);
    }
    if (JS_IsFunction(context, v)) {
        write_tag(TAG_NULL);
        return 0;
    }
    if (is_typed_array(p->class_id) || js_is_array(context, v) > 0)
        return write_list(v, depth);
    if (p->shape->proto == JS_VALUE_GET_OBJ(hooks.predicate)) {
        write_tag(TAG_PREDICATE);
        return write_owned(JS_GetPropertyStr(context, v, "parts"), depth + 1);
    }
    JSValue to_json = JS_GetProperty(context, v, JS_ATOM_toJSON);
    if (JS_IsException(to_json))
        return -1;
    if (JS_IsFunction(context, to_json))
        return write_owned(JS_CallFree(context, to_json, v, 0, NULL), depth + 1);
    JS_FreeValue(context, to_json);
    return write_properties(v, depth);
}

static int write_value(JSValueConst v, int depth) {
    int64_t integer;
    double number;
    switch (JS_VALUE_GET_NORM_TAG(v)) {
    case JS_TAG_BOOL:
        write_tag(JS_VALUE_GET_BOOL(v) ? TAG_TRUE : TAG_FALSE);
        return 0;
    case JS_TAG_INT:
        write_tag(TAG_INT);
        write_u32(JS_VALUE_GET_INT(v));
        return 0;
    case JS_TAG_FLOAT64:
        write_f64(TAG_NUMBER, JS_VALUE_GET_FLOAT64(v));
        return 0;
    case JS_TAG_SHORT_BIG_INT:
    case JS_TAG_BIG_INT:
        JS_ToBigInt64(context, &integer, v);
        JSValue wrapped = JS_NewBigInt64(context, integer);
        bool fits = JS_IsStrictEqual(context, wrapped, v);
        JS_FreeValue(context, wrapped);
        if (fits) {
            write_tag(TAG_LONG);
            memcpy(reserve(8), &integer, 8);
            return 0;
        }
        // fall through: digits are the only form that keeps it whole
    case JS_TAG_STRING:
    case JS_TAG_STRING_ROPE:
        write_tag(TAG_STRING);
        return write_text(v);
    case JS_TAG_OBJECT:
        return write_object(v, depth);
    default:
        write_tag(TAG_NULL);
        return 0;
    }
}

// The readers advance *at. They trust the host's bytes.

static inline uint32_t read_u32(uint32_t *at) {
    uint32_t v;
    memcpy(&v, wire.bytes + *at, 4);
    *at += 4;
    return v;
}

static inline uint64_t read_u64(uint32_t *at) {
    uint64_t v;
    memcpy(&v, wire.bytes + *at, 8);
    *at += 8;
    return v;
}

// read_bytes gives bytes that are valid until the next write.
static inline const char *read_bytes(uint32_t *at, uint32_t *len) {
    *len = read_u32(at);
    *at += *len;
    return (const char *)wire.bytes + *at - *len;
}

static JSValue read_value(uint32_t *at) {
    uint32_t len;
    const char *text;
    JSValue v;
    switch (wire.bytes[(*at)++]) {
    case TAG_UNDEFINED:
        return JS_UNDEFINED;
    case TAG_FALSE:
        return JS_FALSE;
    case TAG_TRUE:
        return JS_TRUE;
    case TAG_INT:
        return js_int32(read_u32(at));
    case TAG_NUMBER:
        return js_number(uint64_as_float64(read_u64(at)));
    case TAG_DECIMAL:
        return JS_ToObject(context, js_number(uint64_as_float64(read_u64(at))));
    case TAG_LONG:
        return JS_NewBigInt64(context, read_u64(at));
    case TAG_DATE:
        return JS_NewDate(context, uint64_as_float64(read_u64(at)));
    case TAG_STRING:
        text = read_bytes(at, &len);
        return JS_NewStringLen(context, text, len);
    case TAG_REF:
        return new_ref(read_u32(at));
    case TAG_AHEAD:
        return read_ref_ahead(at);
    case TAG_LIST:
        v = JS_NewArray(context);
        len = read_u32(at);
        for (uint32_t i = 0; i < len; i++)
            JS_DefinePropertyValueUint32(context, v, i, read_value(at), JS_PROP_C_W_E);
        return v;
    case TAG_MAP:
        v = JS_NewObject(context);
        for (uint32_t count = read_u32(at); count > 0; count--) {
            text = read_bytes(at, &len);
            JSAtom key = JS_NewAtomLen(context, text, len);
            JS_DefinePropertyValue(context, v, key, read_value(at), JS_PROP_C_W_E);
            JS_FreeAtom(context, key);
        }
        return v;
    case TAG_PREDICATE:
        v = JS_NewObjectProto(context, hooks.predicate);
        JS_DefinePropertyValueStr(context, v, "parts", read_value(at), 0);
        return v;
    case TAG_THROW:
        v = read_value(at);
        JSValue error = JS_Call(context, hooks.hostError, JS_UNDEFINED, 1, vc(&v));
        JS_FreeValue(context, v);
        return JS_IsException(error) ? error : JS_Throw(context, error);
    default:
        return JS_NULL;
    }
}
