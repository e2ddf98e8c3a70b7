// The JavaScript guest: QuickJS-NG behind graft's ABI. ../protocol.go describes the messages.
//
// The glue shares a translation unit with the engine because it needs three things that
// quickjs.h does not offer: closures of compiled programs, the job queue and the random state.

#include <stdint.h>
#include <string.h>

#define HOST(name) __attribute__((import_module("graft_v1"), import_name(name)))
HOST("read") void graft_read(void *to);
HOST("call") int32_t graft_call(const char *op, int32_t op_len, const void *arg, int32_t arg_len);
HOST("reply") void graft_reply(const void *from, int32_t len);

// graft_limit ends the request with a limit's token.
static _Noreturn void graft_limit(const char *token) {
    graft_call("js.limit", 8, token, strlen(token));
    __builtin_trap();
}

#include "quickjs.c"

static JSRuntime *runtime;
static JSContext *context;

// What the prelude returns: see its Hooks type.
static struct {
    JSValue library, structr, predicate, liveArray, liveLinks;
    JSValue hostError, describeError, startupError, describePlugin, callPlugin;
} hooks;

// An invocation that is running. A host operation may start another one inside it.
typedef struct Frame {
    JSValue self;      // $.this, or undefined if the host must be asked
    JSValue named;     // one more member of $ that came with the invocation
    JSValue constants; // the members of $ that the host has declared constant
    JSValue rejected;  // promises that were rejected with no handler, so far
    JSAtom name;       // the name of named
    uint32_t row;      // in a batch, the row that is running
} Frame;
static Frame *frame;

static JSValue new_ref(uint32_t handle);
static JSValue read_ref_ahead(uint32_t *at);
static JSClassID ref_class;

#include "wire.c"
#include "refs.c"
#include "invoke.c"

// Room below the engine's stack limit for C code that does not check it.
#define STACK_RESERVE (64 * 1024)

__attribute__((constructor)) static void start(void) {
    runtime = JS_NewRuntime();
    JS_SetMaxStackSize(runtime, STACK_SIZE - STACK_RESERVE);
    JS_SetHostPromiseRejectionTracker(runtime, track_rejection, NULL);
    context = JS_NewContext(runtime);
    register_ref_class();
}
