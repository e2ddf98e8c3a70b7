use crate::{object, Call, Error, Host, Kind, Result, Value};

type Handler = Box<dyn Fn(&Call) -> Result<Value>>;

/// A plugin's functions, and the methods it declares.
#[derive(Default)]
pub struct Plugin {
    functions: Vec<(String, Handler)>,
    methods: Vec<Method>,
}

/// A declared method.
pub struct Method(Vec<(String, Value)>);

impl Method {
    /// Sets the HTTP verb that calls the method. The default is POST.
    pub fn verb(&mut self, verb: &str) -> &mut Method {
        self.set("httpVerb", verb.into())
    }

    /// Gives the method a name other than its function's.
    pub fn named(&mut self, name: &str) -> &mut Method {
        self.set("name", name.into())
    }

    fn set(&mut self, key: &str, value: Value) -> &mut Method {
        self.0.retain(|(name, _)| name != key);
        self.0.push((key.into(), value));
        self
    }
}

impl Plugin {
    /// Runs a setup function. Tests use it to get a plugin to [`dispatch`](Plugin::dispatch) to.
    pub fn new(setup: fn(&mut Plugin)) -> Plugin {
        let mut plugin = Plugin::default();
        setup(&mut plugin);
        plugin
    }

    /// Registers a function for `wasm:<plugin>/<name>` and `$.plugin`.
    ///
    /// # Panics
    /// If the name is taken.
    pub fn function<R: Into<Value> + 'static>(&mut self, name: &str, handler: fn(&Call) -> Result<R>) {
        assert!(self.handler(name).is_none(), "function {name} is registered twice");
        self.functions.push((name.into(), Box::new(move |call| handler(call).map(Into::into))));
    }

    /// Registers a function and declares it as the method `/structr/rest/<name>`.
    pub fn global<R: Into<Value> + 'static>(&mut self, name: &str, handler: fn(&Call) -> Result<R>) -> &mut Method {
        self.function(name, handler);
        let position = self.methods.len();
        self.methods.push(Method(vec![("function".into(), name.into())]));
        self.methods[position].named(name)
    }

    /// Registers a function and declares it as the method `/structr/rest/<type>/<id>/<name>`.
    pub fn method<R: Into<Value> + 'static>(
        &mut self,
        type_name: &str,
        name: &str,
        handler: fn(&Call) -> Result<R>,
    ) -> &mut Method {
        self.global(name, handler).set("type", type_name.into())
    }

    /// Registers a function and declares it as the method `/structr/rest/<type>/<name>`.
    pub fn static_method<R: Into<Value> + 'static>(
        &mut self,
        type_name: &str,
        name: &str,
        handler: fn(&Call) -> Result<R>,
    ) -> &mut Method {
        self.method(type_name, name, handler).set("isStatic", true.into())
    }

    /// Runs one invocation: an object with `kind`, `function`, `this`, `args` and `input`.
    pub fn dispatch(&self, host: &dyn Host, mut invocation: Value) -> Result<Value> {
        let kind = match invocation["kind"].as_str().unwrap_or_default() {
            "describe" => return Ok(self.describe()),
            name => Kind::named(name),
        };
        let function = invocation["function"].as_str().unwrap_or_default().to_owned();
        let handler = self.handler(&function).ok_or_else(|| Error {
            errors: vec![object! { "token" => "unknown_function" }],
            ..format!("Unknown function {function}").into()
        })?;
        let (this, args, input) = (invocation.take("this"), invocation.take("args"), invocation.take("input"));
        handler(&Call { kind, function, this, args, input, host })
    }

    fn handler(&self, function: &str) -> Option<&Handler> {
        self.functions.iter().find(|(name, _)| name == function).map(|(_, handler)| handler)
    }

    fn describe(&self) -> Value {
        object! {
            "functions" => self.functions.iter().map(|(name, _)| name.as_str()).collect::<Value>(),
            "methods" => self.methods.iter().map(|method| Value::Object(method.0.clone())).collect::<Value>(),
        }
    }
}
