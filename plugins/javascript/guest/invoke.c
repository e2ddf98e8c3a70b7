// Invocations. The commands and shapes are those of ../protocol.go.

enum { SHAPE_FUNCTION, SHAPE_PROGRAM, SHAPE_ASYNC_PROGRAM, SHAPE_TRANSLATION };

// How much may be allocated after start-up before the first search for cycles.
#define GC_HEADROOM (512 * 1024)

// The scripts that this request has loaded, by slot.
static struct Script {
    JSValue function;
    int shape;
} *scripts;
static uint32_t scripts_size;

static void track_rejection(JSContext *ctx, JSValueConst promise, JSValueConst reason, bool handled, void *opaque) {
    uint32_t len;
    if (!frame || handled)
        return;
    if (!JS_IsObject(frame->rejected))
        frame->rejected = JS_NewArray(ctx);
    js_get_length32(ctx, &len, frame->rejected);
    JS_DefinePropertyValueUint32(ctx, frame->rejected, len, js_dup(promise), JS_PROP_C_W_E);
}

static int throw_unhandled_rejection(void) {
    JSValue *promises;
    uint32_t len;
    if (!js_get_fast_array(context, frame->rejected, &promises, &len))
        return 0;
    for (uint32_t i = 0; i < len; i++) {
        JSPromiseData *promise = JS_GetOpaque(promises[i], JS_CLASS_PROMISE);
        if (!promise->is_handled) {
            JS_Throw(context, js_dup(promise->promise_result));
            return -1;
        }
    }
    return 0;
}

// settle runs the pending jobs, and gives the value that result stands for. It frees result.
static JSValue settle(JSValue result) {
    JSContext *ignored;
    int status;
    if (JS_IsException(result))
        return result;
    while ((status = JS_ExecutePendingJob(runtime, &ignored)) > 0)
        ;
    if (status == 0 && !JS_IsPromise(result) && !(status = throw_unhandled_rejection()))
        return result;
    JSValue v = JS_EXCEPTION;
    if (status == 0) {
        JSPromiseStateEnum state = JS_PromiseState(context, result);
        if (state == JS_PROMISE_REJECTED)
            JS_Throw(context, JS_PromiseResult(context, result));
        else if (throw_unhandled_rejection())
            ;
        else if (state == JS_PROMISE_PENDING)
            JS_ThrowPlainError(context, "the script awaits a promise that nothing settles");
        else
            v = JS_PromiseResult(context, result);
    }
    JS_FreeValue(context, result);
    return v;
}

// evaluate parses the rest of the invocation, which ends in a NUL.
static JSValue evaluate(uint32_t at, const char *file, int line, int flags) {
    return JS_EvalInternal(context, context->global_obj, (const char *)wire.bytes + at, wire.top - at - 1, file, line,
                           flags, -1);
}

static JSValue load_prelude(uint32_t at) {
    JSValue natives = new_natives();
    JSValue result = JS_CallFree(context, evaluate(at, "prelude", 1, JS_EVAL_FLAG_STRICT), JS_UNDEFINED, 1, vc(&natives));
    if (JS_IsException(result))
        __builtin_trap();
#define HOOK(name) hooks.name = JS_GetPropertyStr(context, result, #name)
    HOOK(library), HOOK(structr), HOOK(predicate), HOOK(liveArray), HOOK(liveLinks);
    HOOK(hostError), HOOK(describeError), HOOK(startupError), HOOK(describePlugin), HOOK(callPlugin);
    return JS_UNDEFINED;
}

// start_up runs before the snapshot, outside any frame. Its replies are JSON, as any plugin's.
static int start_up(int command, uint32_t at) {
    JSContext *ignored;
    JSValue result = command == 'P'   ? load_prelude(at)
                     : command == 'B' ? evaluate(at, "bundle.js", 1, JS_EVAL_TYPE_GLOBAL)
                                      : JS_Call(context, hooks.describePlugin, JS_UNDEFINED, 0, NULL);
    bool failed = JS_IsException(result);
    if (failed) {
        JSValue error = JS_GetException(context);
        result = JS_Call(context, hooks.startupError, JS_UNDEFINED, 1, vc(&error));
    }
    if (failed || command == '{') {
        size_t len;
        const char *json = JS_ToCStringLen(context, &len, result);
        graft_reply(json, json ? len : 0);
        return failed;
    }
    while (JS_ExecutePendingJob(runtime, &ignored) > 0)
        ;
    JS_RunGC(runtime);
    JS_SetGCThreshold(runtime, runtime->malloc_state.malloc_size * 3 / 2 + GC_HEADROOM);
    return 0;
}

static int compile(uint32_t at) {
    int shape = wire.bytes[at++];
    // The first line of a function is the host's wrapper, so that line 1 is the author's.
    bool wrapped = shape == SHAPE_FUNCTION || shape == SHAPE_TRANSLATION;
    int flags = JS_EVAL_FLAG_COMPILE_ONLY | JS_EVAL_FLAG_BACKTRACE_BARRIER;
    JSValue code = evaluate(at, "script", !wrapped, flags | (shape == SHAPE_ASYNC_PROGRAM ? JS_EVAL_FLAG_ASYNC : 0));
    if (JS_IsException(code))
        return -1;
    size_t len;
    uint8_t *bytecode = JS_WriteObject(context, &len, code, JS_WRITE_OBJ_BYTECODE | JS_WRITE_OBJ_STRIP_SOURCE);
    JS_FreeValue(context, code);
    if (!bytecode)
        return -1;
    write_tag(shape);
    memcpy(reserve(len), bytecode, len);
    js_free(context, bytecode);
    return 0;
}

// load_script asks the host for the bytecode of a slot.
static int load_script(uint32_t slot) {
    if (slot >= scripts_size) {
        uint32_t size = slot * 2 + 16;
        if (!(scripts = realloc(scripts, size * sizeof *scripts)))
            graft_limit("memory_limit_exceeded");
        while (scripts_size < size)
            scripts[scripts_size++].function = JS_UNDEFINED;
    }
    uint32_t start = wire.top;
    send("js.code", slot, JS_ATOM_empty_string, 0, NULL);
    int shape = wire.bytes[start];
    JSValue function = JS_ReadObject(context, wire.bytes + start + 1, wire.top - start - 1, JS_READ_OBJ_BYTECODE);
    wire.top = start;
    if (!JS_IsException(function))
        function = js_closure(context, function, NULL, NULL);
    if (!JS_IsException(function) && (shape == SHAPE_FUNCTION || shape == SHAPE_TRANSLATION))
        function = JS_CallFree(context, function, JS_NULL, 0, NULL);
    if (JS_IsException(function))
        return -1;
    if (JS_IsObject(function) && js_class_has_bytecode(JS_VALUE_GET_OBJ(function)->class_id))
        JS_VALUE_GET_OBJ(function)->u.func.function_bytecode->backtrace_barrier = true;
    scripts[slot] = (struct Script){function, shape};
    return 0;
}

static int ensure_script(uint32_t slot) {
    return slot < scripts_size && !JS_IsUndefined(scripts[slot].function) ? 0 : load_script(slot);
}

// run_script runs a loaded script on the next row of the invocation.
static JSValue run_script(uint32_t slot, uint32_t *at) {
    struct Script script = scripts[slot];
    uint32_t len;
    frame->self = read_value(at);
    const char *name = read_bytes(at, &len);
    if (len > 0) {
        frame->name = JS_NewAtomLen(context, name, len);
        frame->named = read_value(at);
    }
    JSValue result = settle(JS_Call(context, script.function, frame->self, script.shape == SHAPE_TRANSLATION, vc(&hooks.structr)));
    if (script.shape != SHAPE_ASYNC_PROGRAM || JS_IsException(result))
        return result;
    JSValue last = JS_GetProperty(context, result, JS_ATOM_value);
    JS_FreeValue(context, result);
    return settle(last);
}

static JSValue run_plugin_function(uint32_t at) {
    JSValue args[3]; // name, this, argument
    for (int i = 0; i < 3; i++)
        args[i] = read_value(&at);
    JSValue result = settle(JS_Call(context, hooks.callPlugin, JS_UNDEFINED, 3, vc(args)));
    for (int i = 0; i < 3; i++)
        JS_FreeValue(context, args[i]);
    return result;
}

static void write_exception(void) {
    JSValue args[] = {JS_GetException(context), context->error_back_trace};
    context->error_back_trace = JS_UNDEFINED;
    uint32_t start = wire.top;
    if (write_owned(JS_Call(context, hooks.describeError, JS_UNDEFINED, 2, vc(args)), 0)) {
        JS_FreeValue(context, JS_GetException(context));
        wire.top = start;
        write_tag(TAG_NULL);
    }
    JS_FreeValue(context, args[0]);
    JS_FreeValue(context, args[1]);
}

static void move_jobs(struct list_head *from, struct list_head *to) {
    while (!list_empty(from)) {
        struct list_head *job = from->next;
        list_del(job);
        list_add_tail(job, to);
    }
}

// drop_jobs forgets what a failed script left to do, lest it run as part of another.
static void drop_jobs(void) {
    while (!list_empty(&runtime->job_list)) {
        JSJobEntry *job = list_entry(runtime->job_list.next, JSJobEntry, link);
        list_del(&job->link);
        for (int i = 0; i < job->argc; i++)
            JS_FreeValue(context, job->argv[i]);
        js_free(context, job);
    }
}

// clear_frame forgets all that one run has left.
static void clear_frame(void) {
    drop_jobs();
    drop_ahead();
    set_value(context, &frame->self, JS_UNDEFINED);
    JS_FreeAtom(context, frame->name);
    frame->name = JS_ATOM_NULL;
    set_value(context, &frame->named, JS_UNDEFINED);
    set_value(context, &frame->constants, JS_UNDEFINED);
    set_value(context, &frame->rejected, JS_UNDEFINED);
}

static int run_once(uint32_t at) {
    uint32_t slot = read_u32(&at);
    return ensure_script(slot) ? -1 : write_owned(run_script(slot, &at), 0);
}

static int run_batch(uint32_t at) {
    uint32_t slot = read_u32(&at), room = read_u32(&at), start = wire.top;
    if (ensure_script(slot))
        return -1;
    for (; at < start - 1 && wire.top - start < room; frame->row++) {
        uint32_t row_start = wire.top;
        if (write_owned(run_script(slot, &at), 0)) {
            wire.top = row_start;
            write_tag(TAG_THROW);
            write_exception();
        }
        clear_frame();
    }
    return 0;
}

static int serve(int command, uint32_t at) {
    Frame own = {JS_UNDEFINED, JS_UNDEFINED, JS_UNDEFINED, JS_UNDEFINED}, *outer = frame;
    struct list_head outer_jobs;
    init_list_head(&outer_jobs);
    move_jobs(&runtime->job_list, &outer_jobs);
    frame = &own;

    uint32_t start = wire.top;
    int status;
    if (command == 'C') {
        status = compile(at);
    } else {
        context->random_state = read_u64(&at) | 1; // the snapshot's state would repeat
        status = command == 'R' ? run_once(at) : command == 'E' ? run_batch(at) : write_owned(run_plugin_function(at), 0);
    }
    if (status) {
        wire.top = start;
        write_exception();
    }
    graft_reply(wire.bytes + start, wire.top - start);

    clear_frame();
    move_jobs(&outer_jobs, &runtime->job_list);
    frame = outer;
    return status != 0;
}

__attribute__((export_name("graft_invoke"))) int32_t graft_invoke(int32_t len) {
    uint32_t start = wire.top;
    graft_read(reserve(len));
    write_tag(0);
    int command = wire.bytes[start];
    int failed = command == 'P' || command == 'B' || command == '{' ? start_up(command, start + 1) : serve(command, start + 1);
    wire.top = start;
    return failed;
}
