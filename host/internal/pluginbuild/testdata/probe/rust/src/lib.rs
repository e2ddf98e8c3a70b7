//! The probe answers the vectors in abi/testdata. Every SDK has the same one.

use graft::{array, object, Call, Error, Plugin, Query, Result, Value};

fn echo(call: &Call) -> Result<Value> {
    let kind = format!("{:?}", call.kind).to_lowercase();
    Ok(object! {
        "kind" => kind, "function" => call.function.as_str(),
        "this" => &call.this, "args" => &call.args, "input" => &call.input,
    })
}

fn convert(call: &Call) -> Result<Value> {
    let args = &call.args;
    Ok(object! {
        "text" => format!("{}!", args["text"].as_str().unwrap_or_default()),
        "number" => args["number"].as_f64().unwrap_or_default() * 2.0,
        "whole" => args["whole"].as_i64().unwrap_or_default() + 1,
        "flag" => !args["flag"].as_bool().unwrap_or_default(),
        "count" => args["items"].items().len(),
        "keys" => args["nested"].fields().iter().map(|(key, _)| key.as_str()).collect::<Value>(),
        "deep" => args["nested"]["a\"b"]["c"].as_str().unwrap_or_default(),
    })
}

fn tour(call: &Call) -> Result<Vec<Value>> {
    let id = call.this.id();
    let mut answers = vec![call.get(id)?, call.property(id, "tasks")?];
    let long = object! { "hours" => object! { "$gt" => 2 } };
    answers.extend(call.find(Query::new("Task").filter(long).sort("-hours").sort("name").page(1, 5))?);
    let task = call.create("Task", object! { "name" => "new", "project" => id })?;
    answers.extend([task.clone(), call.update(task.id(), object! { "hours" => 1 })?]);
    call.delete(task.id())?;
    answers.push(call.invoke(id, "own", object! { "n" => 1 })?);
    answers.push(call.invoke_static("Project", "shared", object! { "n" => 1 })?);
    answers.push(call.invoke_global("everywhere", object! { "n" => 1 })?);
    answers.push(call.builtin("upper", array!["abc"])?);
    call.log("toured");
    answers.push(call.context("config")?);
    Ok(answers)
}

fn refuse(call: &Call) -> Result<()> {
    Err(match call.args["property"].as_str() {
        Some(property) => Error::invalid(property, "too_small"),
        None => Error::new(409, "Already booked"),
    })
}

fn relay(call: &Call) -> Result<Value> {
    call.create("Nothing", object! {})
}

fn rescue(call: &Call) -> Result<String> {
    Ok(relay(call).map_or_else(|error| format!("rescued {}", error.code), |_| "no error".into()))
}

fn crash(_: &Call) -> Result<()> {
    panic!("probe crashed")
}

fn setup(plugin: &mut Plugin) {
    plugin.function("echo", echo);
    plugin.global("convert", convert);
    plugin.method("Project", "tour", tour);
    plugin.static_method("Project", "refuse", refuse).verb("PUT").named("book");
    plugin.function("relay", relay);
    plugin.function("rescue", rescue);
    plugin.function("crash", crash);
}

graft::plugin!(setup);
