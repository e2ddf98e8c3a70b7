//! The method of bench/app/schema/Item/total.js, as a Rust plugin.

use graft::{Call, Plugin, Result, Value};

fn total(call: &Call) -> Result<i64> {
    let int = |value: &Value| value.as_i64().ok_or("expected a whole number");
    Ok(int(&call.this["price"])? * int(&call.this["quantity"])? + int(&call.args["fee"])?)
}

fn setup(plugin: &mut Plugin) {
    plugin.method("Item", "totalRust", total);
}

graft::plugin!(setup);
