/* The probe answers the vectors in abi/testdata. Every SDK has the same one. */
#include "graft-sdk/graft.h"

#include <stdio.h>
#include <stdlib.h>

static graft_value echo(const graft_call *call) {
    return graft_json("{'kind':%s,'function':%s,'this':%v,'args':%v,'input':%v}", call->kind, call->function, call->self,
                      call->args, call->input);
}

static graft_value convert(const graft_call *call) {
    graft_value args = call->args, nested = graft_field(args, "nested");
    int count = 0;
    for (graft_cursor c = graft_walk(graft_field(args, "items")); graft_next(&c);) count++;
    graft_builder keys = {0};
    for (graft_cursor c = graft_walk(nested); graft_next(&c);) graft_push(&keys, c.key);
    return graft_json("{'text':%s,'number':%f,'whole':%l,'flag':%b,'count':%d,'keys':%v,'deep':%s}",
                      graft_sprintf("%s!", graft_string(graft_field(args, "text"))),
                      graft_number(graft_field(args, "number")) * 2, graft_int(graft_field(args, "whole")) + 1,
                      !graft_bool(graft_field(args, "flag")), count, graft_array(&keys),
                      graft_string(graft_field(graft_field(nested, "a\"b"), "c")));
}

static graft_value tour(const graft_call *call) {
    const char *id = graft_id(call->self);
    graft_value one = graft_json("{'n':1}");
    graft_builder answers = {0};
    graft_push(&answers, graft_get(id));
    graft_push(&answers, graft_property(id, "tasks"));
    graft_value found = graft_find(
        graft_json("{'type':'Task','where':{'hours':{'$gt':%d}},'sort':['-hours','name'],'page':1,'pageSize':5}", 2));
    if (found.failed) return found;
    for (graft_cursor c = graft_walk(found); graft_next(&c);) graft_push(&answers, c.value);
    graft_value task = graft_create("Task", graft_json("{'name':'new','project':%s}", id));
    graft_push(&answers, task);
    graft_push(&answers, graft_update(graft_id(task), graft_json("{'hours':1}")));
    graft_delete(graft_id(task));
    graft_push(&answers, graft_invoke_method(id, "own", one));
    graft_push(&answers, graft_invoke_static("Project", "shared", one));
    graft_push(&answers, graft_invoke_global("everywhere", one));
    graft_push(&answers, graft_builtin("upper", graft_json("['abc']")));
    graft_log("toured");
    graft_push(&answers, graft_context("config"));
    return graft_array(&answers);
}

static graft_value refuse(const graft_call *call) {
    graft_value property = graft_field(call->args, "property");
    return graft_is_null(property) ? graft_error(409, "Already booked") : graft_invalid(graft_string(property), "too_small");
}

static graft_value relay(const graft_call *call) {
    (void)call;
    return graft_create("Nothing", graft_json("{}"));
}

static graft_value rescue(const graft_call *call) {
    graft_value answer = relay(call);
    return graft_text(answer.failed ? graft_sprintf("rescued %d", (int)graft_int(graft_field(answer, "code"))) : "no error");
}

static graft_value crash(const graft_call *call) {
    (void)call;
    fputs("probe crashed\n", stderr);
    abort();
}

void graft_setup(void) {
    graft_function("echo", echo);
    graft_global("convert", convert);
    graft_method("Project", "tour", tour);
    graft_declaration *book = graft_static("Project", "refuse", refuse);
    book->verb = "PUT";
    book->name = "book";
    graft_function("relay", relay);
    graft_function("rescue", rescue);
    graft_function("crash", crash);
}
