//! Write graft plugins in Rust.
//!
//! ```
//! use graft::{Call, Plugin, Result, Value};
//!
//! fn hello(call: &Call) -> Result<Value> {
//!     let name = call.args["name"].as_str().unwrap_or("world");
//!     Ok(format!("Hello, {name}!").into())
//! }
//!
//! fn setup(plugin: &mut Plugin) {
//!     plugin.global("hello", hello);
//! }
//!
//! graft::plugin!(setup);
//! ```
//!
//! Build a `cdylib` for `wasm32-unknown-unknown`. Every request starts from the
//! state that `setup` left.

#![deny(missing_docs)]

mod call;
mod error;
#[cfg(target_arch = "wasm32")]
#[doc(hidden)]
pub mod guest;
mod parse;
mod plugin;
mod value;

pub use call::{Call, Host, Kind, Query};
pub use error::{Error, Result};
pub use plugin::{Method, Plugin};
pub use value::Value;

/// Exports the plugin that a `fn(&mut Plugin)` sets up.
#[macro_export]
macro_rules! plugin {
    ($setup:expr) => {
        #[cfg(target_arch = "wasm32")]
        #[no_mangle]
        pub extern "C" fn _initialize() {
            $crate::guest::initialize($setup)
        }

        #[cfg(target_arch = "wasm32")]
        #[no_mangle]
        pub extern "C" fn graft_invoke(length: i32) -> i32 {
            $crate::guest::invoke(length)
        }

        // Keeps the handlers checked, and in use, in native builds.
        #[cfg(not(target_arch = "wasm32"))]
        #[doc(hidden)]
        pub const GRAFT_SETUP: fn(&mut $crate::Plugin) = $setup;
    };
}

/// Builds an object: `object! { "name" => "Ada", "age" => 36 }`.
#[macro_export]
macro_rules! object {
    ($($key:expr => $value:expr),* $(,)?) => {
        $crate::Value::Object(::std::vec![$((::std::string::String::from($key), $crate::Value::from($value))),*])
    };
}

/// Builds an array of mixed values: `array!["Ada", 36]`.
#[macro_export]
macro_rules! array {
    ($($value:expr),* $(,)?) => {
        $crate::Value::Array(::std::vec![$($crate::Value::from($value)),*])
    };
}
