/* Write graft plugins in C.
 *
 *     static graft_value hello(const graft_call *call) {
 *         const char *name = graft_string(graft_field(call->args, "name"));
 *         return graft_text(graft_sprintf("Hello, %s!", name));
 *     }
 *
 *     void graft_setup(void) { graft_global("hello", hello); }
 *
 * Compile with graft.c and graft_json.c:
 *
 *     clang --target=wasm32-wasi -mexec-model=reactor -O2 -Wl,--stack-first *.c
 *
 * Every value and string that this API returns lives until the invocation ends,
 * and is freed then. Every request starts from the state that graft_setup left.
 */
#ifndef GRAFT_H
#define GRAFT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A JSON value: a view of its text, which need not end in a zero byte. */
typedef struct {
    const char *json;
    size_t length;
    /* The value is an error object. Return it from a handler to fail the request. */
    bool failed;
} graft_value;

static const graft_value GRAFT_NULL = {"null", 4, false};

/* Reading values. An accessor for another kind of value returns null, "", 0 or false. */

bool graft_is_null(graft_value value);
bool graft_bool(graft_value value);
double graft_number(graft_value value);
/* Whole numbers keep all 64 bits. */
int64_t graft_int(graft_value value);
/* UTF-8. As a C string it ends at a U+0000; the value itself keeps the rest. */
const char *graft_string(graft_value value);
graft_value graft_field(graft_value object, const char *key);
/* The id of a stored object. */
const char *graft_id(graft_value object);

/* Walks an array or an object:
 *
 *     for (graft_cursor c = graft_walk(array); graft_next(&c);) use(c.value);
 */
typedef struct {
    graft_value key; /* null in an array */
    graft_value value;
    /* The rest is the SDK's own. */
    const char *at, *end;
    bool in_object;
} graft_cursor;

graft_cursor graft_walk(graft_value container);
bool graft_next(graft_cursor *cursor);

/* Making values. */

/* Fills a JSON template, in which ' may stand for ":
 *
 *     graft_json("{'name': %s, 'rate': %f}", name, 1.5)
 *
 * %s is a string (quoted and escaped; NULL is null), %d an int, %l an int64_t,
 * %f a double, %b a bool, %v a graft_value and %% a percent sign.
 * If a %v is a failed value, that value is the result.
 */
graft_value graft_json(const char *format, ...);
graft_value graft_text(const char *text);

/* Collects members for an array or an object. Start with {0}, and leave the fields alone.
 * A failed value is added as the error object that it is. */
typedef struct {
    char *text;
    size_t length, capacity;
} graft_builder;

void graft_push(graft_builder *array, graft_value item);
void graft_put(graft_builder *object, const char *key, graft_value value);
graft_value graft_array(const graft_builder *array);
graft_value graft_object(const graft_builder *object);

/* Failed values. A handler that returns one rolls the request back and answers with it. */
graft_value graft_error(int http_status, const char *message);
/* A 422 that blames one property. */
graft_value graft_invalid(const char *property, const char *token);

/* Memory and text that are freed when the invocation ends. */
void *graft_alloc(size_t size);
const char *graft_sprintf(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Handlers. */

typedef struct {
    /* method, lifecycle, read, write, filter, output, input, page or call */
    const char *kind;
    const char *function;
    /* The object the code runs on; null in static and global code. */
    graft_value self;
    /* A method's arguments, or the argument of $.plugin. */
    graft_value args;
    /* What a write, filter, output or input function is given. */
    graft_value input;
} graft_call;

typedef graft_value (*graft_handler)(const graft_call *call);

/* A declared method. Change verb (POST if NULL) or name through the pointer that
 * its declaration returns. Strings are not copied. */
typedef struct {
    const char *type, *name, *verb;
    bool is_static;
} graft_declaration;

/* The plugin defines this, and registers its functions in it. */
void graft_setup(void);

/* A function for wasm:<plugin>/<name> and $.plugin. */
void graft_function(const char *name, graft_handler handler);
/* A function that is also the method /structr/rest/<name>. */
graft_declaration *graft_global(const char *name, graft_handler handler);
/* A function that is also the method /structr/rest/<type>/<id>/<name>. */
graft_declaration *graft_method(const char *type, const char *name, graft_handler handler);
/* A function that is also the method /structr/rest/<type>/<name>. */
graft_declaration *graft_static(const char *type, const char *name, graft_handler handler);

/* Host operations. They run with the caller's rights, inside the request's
 * transaction. Check .failed on what they return. */

/* An object with its stored values; null if it is missing or unreadable. */
graft_value graft_get(const char *id);
/* One value of an object. A link gives an object, or an array of them. */
graft_value graft_property(const char *id, const char *property);
/* The readable objects that match an object with type, where, sort, page and pageSize. */
graft_value graft_find(graft_value query);
graft_value graft_create(const char *type, graft_value data);
graft_value graft_update(const char *id, graft_value data);
graft_value graft_delete(const char *id);
/* Call a method of an object, a static method, or a global one. */
graft_value graft_invoke_method(const char *id, const char *method, graft_value args);
graft_value graft_invoke_static(const char *type, const char *method, graft_value args);
graft_value graft_invoke_global(const char *method, graft_value args);
/* Calls a built-in function, such as dateFormat or GET, with an array of plain values. */
graft_value graft_builtin(const char *name, graft_value args);
/* A keyword (me, request, current...), a route parameter, or the plugin's config. */
graft_value graft_context(const char *name);
/* Writes a line to the server's log. So does printing to stderr. */
void graft_log(const char *line);

#ifdef __cplusplus
}
#endif

#endif
