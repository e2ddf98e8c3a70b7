//! The ABI, behind the `plugin!` macro.

use crate::{array, object, Error, Host, Plugin, Result, Value};
use std::cell::RefCell;

#[link(wasm_import_module = "graft_v1")]
extern "C" {
    #[link_name = "read"]
    fn host_read(target: *mut u8);
    #[link_name = "call"]
    fn host_call(operation: *const u8, operation_length: usize, argument: *const u8, argument_length: usize) -> i32;
    #[link_name = "reply"]
    fn host_reply(reply: *const u8, length: usize);
}

thread_local!(static PLUGIN: RefCell<Plugin> = RefCell::default());

struct AbiHost;

impl Host for AbiHost {
    fn call(&self, operation: &str, argument: Value) -> Result<Value> {
        let argument = argument.to_string();
        // SAFETY: both ranges are live strings, which the host only reads.
        let length = unsafe { host_call(operation.as_ptr(), operation.len(), argument.as_ptr(), argument.len()) };
        let answer = read_pending(length)?;
        if length < 0 {
            return Err(Error::from_object(&answer));
        }
        Ok(answer)
    }
}

fn read_pending(length: i32) -> Result<Value> {
    if length == 0 {
        return Ok(Value::Null);
    }
    let mut pending = vec![0; length.unsigned_abs() as usize];
    // SAFETY: the host writes as many bytes as it announced.
    unsafe { host_read(pending.as_mut_ptr()) };
    String::from_utf8_lossy(&pending).parse()
}

pub fn initialize(setup: fn(&mut Plugin)) {
    PLUGIN.with(|plugin| plugin.replace(Plugin::new(setup)));
    // The target has no stderr, so a panic's message would be lost.
    std::panic::set_hook(Box::new(|panic| {
        let _ = AbiHost.call("function", object! { "name" => "log", "args" => array![panic.to_string()] });
    }));
}

pub fn invoke(length: i32) -> i32 {
    let dispatch = |invocation| PLUGIN.with(|plugin| plugin.borrow().dispatch(&AbiHost, invocation));
    let (reply, status) = match read_pending(length).and_then(dispatch) {
        Ok(result) => (result.to_string(), 0),
        Err(error) => (Value::from(error).to_string(), 1),
    };
    // SAFETY: the range is a live string, which the host copies at once.
    unsafe { host_reply(reply.as_ptr(), reply.len()) };
    status
}
