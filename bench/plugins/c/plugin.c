/* The method of bench/app/schema/Item/total.js, as a C plugin. */
#include "graft-sdk/graft.h"

static graft_value total(const graft_call *call) {
    int64_t price = graft_int(graft_field(call->self, "price"));
    int64_t quantity = graft_int(graft_field(call->self, "quantity"));
    return graft_json("%l", price * quantity + graft_int(graft_field(call->args, "fee")));
}

void graft_setup(void) { graft_method("Item", "totalC", total); }
