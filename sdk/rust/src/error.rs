use crate::{object, Value};
use std::fmt;

const UNPROCESSABLE: u16 = 422;

/// What handlers and host operations return.
pub type Result<T> = std::result::Result<T, Error>;

/// REST's error object. A handler that returns one rolls the request back and answers with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    /// The HTTP status.
    pub code: u16,
    /// What went wrong.
    pub message: String,
    /// The causes: objects with `type`, `property`, `token` and `detail`.
    pub errors: Vec<Value>,
}

impl Error {
    /// An error with an HTTP status.
    pub fn new(code: u16, message: impl Into<String>) -> Error {
        Error { code, message: message.into(), errors: Vec::new() }
    }

    /// A 422 that blames one property.
    pub fn invalid(property: &str, token: &str) -> Error {
        let mut error = Error::from(format!("Invalid value for {property}"));
        error.errors.push(object! { "property" => property, "token" => token });
        error
    }

    /// Reads an error object.
    pub fn from_object(object: &Value) -> Error {
        Error {
            code: object["code"].as_i64().map_or(UNPROCESSABLE, |code| code as u16),
            message: object["message"].as_str().unwrap_or_default().into(),
            errors: object["errors"].items().to_vec(),
        }
    }
}

impl From<Error> for Value {
    fn from(error: Error) -> Value {
        object! { "code" => u32::from(error.code), "message" => error.message, "errors" => error.errors }
    }
}

/// A 422 with this message.
impl From<String> for Error {
    fn from(message: String) -> Error {
        Error::new(UNPROCESSABLE, message)
    }
}

/// A 422 with this message.
impl From<&str> for Error {
    fn from(message: &str) -> Error {
        Error::new(UNPROCESSABLE, message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
