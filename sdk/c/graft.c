/* The ABI: memory, dispatch and host operations. */
#include "graft.h"

#include <stdlib.h>
#include <string.h>

#define IMPORT(name) __attribute__((import_module("graft_v1"), import_name(name)))

IMPORT("read") void graft_abi_read(char *target);
IMPORT("call") int32_t graft_abi_call(const char *op, size_t op_length, const char *arg, size_t arg_length);
IMPORT("reply") void graft_abi_reply(const char *reply, size_t length);

typedef struct block {
    struct block *next;
    max_align_t content[];
} block;

typedef struct entry {
    struct entry *next;
    const char *function;
    graft_handler handler;
    graft_declaration method; /* declared if it has a name */
} entry;

/* What graft_alloc handed out in this invocation. */
static block *blocks;
static entry *entries;

void *graft_alloc(size_t size) {
    block *fresh = size > SIZE_MAX - sizeof(block) ? NULL : malloc(sizeof(block) + size);
    if (!fresh) abort();
    fresh->next = blocks;
    blocks = fresh;
    return fresh->content;
}

static void free_blocks(void) {
    while (blocks) {
        block *next = blocks->next;
        free(blocks);
        blocks = next;
    }
}

__attribute__((constructor)) static void initialize(void) {
    graft_setup();
    blocks = NULL; /* what setup allocated stays */
}

static graft_declaration *add(const char *name, graft_handler handler, graft_declaration method) {
    entry **last = &entries;
    for (; *last; last = &(*last)->next) {
        if (strcmp((*last)->function, name) == 0) abort(); /* registered twice */
    }
    *last = graft_alloc(sizeof(entry));
    **last = (entry){NULL, name, handler, method};
    return &(*last)->method;
}

void graft_function(const char *name, graft_handler handler) { add(name, handler, (graft_declaration){0}); }

graft_declaration *graft_global(const char *name, graft_handler handler) {
    return add(name, handler, (graft_declaration){.name = name});
}

graft_declaration *graft_method(const char *type, const char *name, graft_handler handler) {
    return add(name, handler, (graft_declaration){.type = type, .name = name});
}

graft_declaration *graft_static(const char *type, const char *name, graft_handler handler) {
    return add(name, handler, (graft_declaration){.type = type, .name = name, .is_static = true});
}

static graft_value describe(void) {
    graft_builder functions = {0}, methods = {0};
    for (const entry *e = entries; e; e = e->next) {
        graft_push(&functions, graft_text(e->function));
        if (!e->method.name) continue;
        graft_builder method = {0};
        graft_put(&method, "name", graft_text(e->method.name));
        graft_put(&method, "function", graft_text(e->function));
        if (e->method.type) graft_put(&method, "type", graft_text(e->method.type));
        if (e->method.verb) graft_put(&method, "httpVerb", graft_text(e->method.verb));
        if (e->method.is_static) graft_put(&method, "isStatic", graft_json("true"));
        graft_push(&methods, graft_object(&method));
    }
    return graft_json("{'functions':%v,'methods':%v}", graft_array(&functions), graft_array(&methods));
}

static graft_value failure(int http_status, const char *message, graft_value errors) {
    graft_value error = graft_json("{'code':%d,'message':%s,'errors':%v}", http_status, message, errors);
    error.failed = true;
    return error;
}

graft_value graft_error(int http_status, const char *message) {
    return failure(http_status, message, graft_json("[]"));
}

graft_value graft_invalid(const char *property, const char *token) {
    return failure(422, graft_sprintf("Invalid value for %s", property),
                   graft_json("[{'property':%s,'token':%s}]", property, token));
}

static graft_value read_pending(int32_t length) {
    size_t size = (size_t)(length < 0 ? -length : length);
    if (size == 0) return GRAFT_NULL;
    char *text = graft_alloc(size + 1);
    graft_abi_read(text);
    text[size] = '\0'; /* ends a number for strtod */
    return (graft_value){text, size, length < 0};
}

static graft_value dispatch(graft_value invocation) {
    graft_call call = {"", "", GRAFT_NULL, GRAFT_NULL, GRAFT_NULL};
    for (graft_cursor c = graft_walk(invocation); graft_next(&c);) {
        const char *key = graft_string(c.key);
        if (strcmp(key, "kind") == 0) call.kind = graft_string(c.value);
        if (strcmp(key, "function") == 0) call.function = graft_string(c.value);
        if (strcmp(key, "this") == 0) call.self = c.value;
        if (strcmp(key, "args") == 0) call.args = c.value;
        if (strcmp(key, "input") == 0) call.input = c.value;
    }
    if (strcmp(call.kind, "describe") == 0) return describe();
    for (const entry *e = entries; e; e = e->next) {
        if (strcmp(e->function, call.function) == 0) return e->handler(&call);
    }
    return failure(422, graft_sprintf("Unknown function %s", call.function),
                   graft_json("[{'token':'unknown_function'}]"));
}

__attribute__((export_name("graft_invoke"))) int32_t graft_abi_invoke(int32_t length) {
    graft_value result = dispatch(read_pending(length));
    if (result.length > 0) graft_abi_reply(result.json, result.length);
    free_blocks();
    return result.failed;
}

static graft_value operate(const char *operation, graft_value argument) {
    if (argument.failed) return argument;
    return read_pending(graft_abi_call(operation, strlen(operation), argument.json, argument.length));
}

graft_value graft_get(const char *id) { return operate("get", graft_json("{'id':%s}", id)); }

graft_value graft_property(const char *id, const char *property) {
    return operate("get", graft_json("{'id':%s,'property':%s}", id, property));
}

graft_value graft_find(graft_value query) { return operate("find", query); }

graft_value graft_create(const char *type, graft_value data) {
    return operate("create", graft_json("{'type':%s,'data':%v}", type, data));
}

graft_value graft_update(const char *id, graft_value data) {
    return operate("update", graft_json("{'id':%s,'data':%v}", id, data));
}

graft_value graft_delete(const char *id) { return operate("delete", graft_json("{'id':%s}", id)); }

graft_value graft_invoke_method(const char *id, const char *method, graft_value args) {
    return operate("invoke", graft_json("{'id':%s,'method':%s,'args':%v}", id, method, args));
}

graft_value graft_invoke_static(const char *type, const char *method, graft_value args) {
    return operate("invoke", graft_json("{'type':%s,'method':%s,'args':%v}", type, method, args));
}

graft_value graft_invoke_global(const char *method, graft_value args) {
    return operate("invoke", graft_json("{'method':%s,'args':%v}", method, args));
}

graft_value graft_builtin(const char *name, graft_value args) {
    return operate("function", graft_json("{'name':%s,'args':%v}", name, args));
}

graft_value graft_context(const char *name) { return operate("context", graft_json("{'name':%s}", name)); }

void graft_log(const char *line) { graft_builtin("log", graft_json("[%s]", line)); }
