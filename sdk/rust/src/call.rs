use crate::{array, object, Result, Value};

/// What an invocation is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// An instance, static or global method.
    Method,
    /// `onCreate`, `onSave` and the like.
    Lifecycle,
    /// A Function property's `readFunction`.
    Read,
    /// A Function property's `writeFunction`.
    Write,
    /// A virtual type's `filterExpression`.
    Filter,
    /// A virtual property's `outputFunction`.
    Output,
    /// A virtual property's `inputFunction`.
    Input,
    /// An expression, query or condition in a page.
    Page,
    /// `$.plugin` in a script, or a step of a flow.
    Call,
    /// A kind that is newer than this SDK.
    Other,
}

impl Kind {
    pub(crate) fn named(name: &str) -> Kind {
        match name {
            "method" => Kind::Method,
            "lifecycle" => Kind::Lifecycle,
            "read" => Kind::Read,
            "write" => Kind::Write,
            "filter" => Kind::Filter,
            "output" => Kind::Output,
            "input" => Kind::Input,
            "page" => Kind::Page,
            "call" => Kind::Call,
            _ => Kind::Other,
        }
    }
}

/// Runs host operations. Inside graft it is the ABI; a test can pass a closure.
pub trait Host {
    /// Runs one operation.
    fn call(&self, operation: &str, argument: Value) -> Result<Value>;
}

impl<F: Fn(&str, Value) -> Result<Value>> Host for F {
    fn call(&self, operation: &str, argument: Value) -> Result<Value> {
        self(operation, argument)
    }
}

/// Selects objects for [`Call::find`].
#[derive(Clone, Debug)]
pub struct Query {
    fields: Vec<(String, Value)>,
    sort: Vec<Value>,
}

impl Query {
    /// All objects of a type.
    pub fn new(type_name: &str) -> Query {
        Query { fields: vec![("type".into(), type_name.into())], sort: Vec::new() }
    }

    /// Sets the condition: property to value, or a predicate tree such as
    /// `object! { "rate" => object! { "$gt" => 50 } }`.
    pub fn filter(self, condition: Value) -> Query {
        self.set("where", condition)
    }

    /// Adds a property to sort by; a leading `-` sorts in descending order.
    pub fn sort(mut self, property: &str) -> Query {
        self.sort.push(property.into());
        self
    }

    /// Keeps one page, counted from 1.
    pub fn page(self, number: u32, size: u32) -> Query {
        self.set("page", number.into()).set("pageSize", size.into())
    }

    fn set(mut self, key: &str, value: Value) -> Query {
        self.fields.retain(|(name, _)| name != key);
        self.fields.push((key.into(), value));
        self
    }
}

/// One invocation, and the handler's way to the host. Operations run with the
/// caller's rights, inside the request's transaction.
pub struct Call<'a> {
    /// What the invocation is for.
    pub kind: Kind,
    /// The function's name.
    pub function: String,
    /// The object the code runs on; null in static and global code.
    pub this: Value,
    /// A method's arguments, or the argument of `$.plugin`.
    pub args: Value,
    /// What a write, filter, output or input function is given.
    pub input: Value,
    pub(crate) host: &'a dyn Host,
}

impl Call<'_> {
    /// An object with its stored values; null if it is missing or unreadable.
    pub fn get(&self, id: &str) -> Result<Value> {
        self.host.call("get", object! { "id" => id })
    }

    /// One value of an object. A link gives an object, or an array of them.
    pub fn property(&self, id: &str, property: &str) -> Result<Value> {
        self.host.call("get", object! { "id" => id, "property" => property })
    }

    /// The readable objects that match.
    pub fn find(&self, query: Query) -> Result<Vec<Value>> {
        let Query { mut fields, sort } = query;
        if !sort.is_empty() {
            fields.push(("sort".into(), Value::Array(sort)));
        }
        match self.host.call("find", Value::Object(fields))? {
            Value::Array(found) => Ok(found),
            _ => Ok(Vec::new()),
        }
    }

    /// Makes an object from data in the shape REST takes.
    pub fn create(&self, type_name: &str, data: Value) -> Result<Value> {
        self.host.call("create", object! { "type" => type_name, "data" => data })
    }

    /// Writes data to an object and returns the object.
    pub fn update(&self, id: &str, data: Value) -> Result<Value> {
        self.host.call("update", object! { "id" => id, "data" => data })
    }

    /// Removes an object.
    pub fn delete(&self, id: &str) -> Result<()> {
        self.host.call("delete", object! { "id" => id }).map(drop)
    }

    /// Calls a method of an object.
    pub fn invoke(&self, id: &str, method: &str, args: Value) -> Result<Value> {
        self.host.call("invoke", object! { "id" => id, "method" => method, "args" => args })
    }

    /// Calls a static method of a type.
    pub fn invoke_static(&self, type_name: &str, method: &str, args: Value) -> Result<Value> {
        self.host.call("invoke", object! { "type" => type_name, "method" => method, "args" => args })
    }

    /// Calls a global method.
    pub fn invoke_global(&self, method: &str, args: Value) -> Result<Value> {
        self.host.call("invoke", object! { "method" => method, "args" => args })
    }

    /// Calls a built-in function, such as `dateFormat` or `GET`, with an array of plain values.
    pub fn builtin(&self, name: &str, args: Value) -> Result<Value> {
        self.host.call("function", object! { "name" => name, "args" => args })
    }

    /// Writes a line to the server's log.
    pub fn log(&self, line: &str) {
        // A lost log line is no reason to fail a request.
        let _ = self.builtin("log", array![line]);
    }

    /// A keyword (`me`, `request`, `current`...), a route parameter, or the plugin's `config`.
    pub fn context(&self, name: &str) -> Result<Value> {
        self.host.call("context", object! { "name" => name })
    }
}
