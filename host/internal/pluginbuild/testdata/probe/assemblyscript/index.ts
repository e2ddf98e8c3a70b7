// The probe answers the vectors in abi/testdata. Every SDK has the same one.
import { Call, Query, Value, error, globalMethod, invalid, method, register, staticMethod } from "./graft-sdk";
export { graft_invoke } from "./graft-sdk";

function echo(call: Call): Value {
  const heading = Value.object().set("kind", call.kind).set("function", call.name);
  return heading.set("this", call.self).set("args", call.args).set("input", call.input);
}

function convert(call: Call): Value {
  const args = call.args;
  return Value.object()
    .set("text", args.get("text").string + "!")
    .set("number", args.get("number").number * 2)
    .set("whole", args.get("whole").int + 1)
    .set("flag", !args.get("flag").bool)
    .set("count", args.get("items").items.length)
    .set("keys", args.get("nested").keys)
    .set("deep", args.get("nested").get('a"b').get("c").string);
}

function tour(call: Call): Value {
  const id = call.self.id;
  const one = Value.object().set("n", 1);
  const answers = Value.array().push(call.get(id)).push(call.property(id, "tasks"));
  const long = Value.object().set("hours", Value.object().set("$gt", 2));
  const found = call.find(new Query("Task").where(long).sort(["-hours", "name"]).page(1, 5));
  if (found.failed) return found;
  for (let index = 0; index < found.items.length; index++) answers.push(found.items[index]);
  const task = call.create("Task", Value.object().set("name", "new").set("project", id));
  answers.push(task).push(call.update(task.id, Value.object().set("hours", 1)));
  call.delete(task.id);
  answers.push(call.invoke(id, "own", one));
  answers.push(call.invokeStatic("Project", "shared", one));
  answers.push(call.invokeGlobal("everywhere", one));
  answers.push(call.builtin("upper", Value.of(["abc"])));
  call.log("toured");
  return answers.push(call.context("config"));
}

function refuse(call: Call): Value {
  const property = call.args.get("property");
  return property.isNull ? error(409, "Already booked") : invalid(property.string, "too_small");
}

function relay(call: Call): Value {
  return call.create("Nothing", Value.object());
}

function rescue(call: Call): Value {
  const answer = relay(call);
  return Value.of(answer.failed ? "rescued " + answer.get("code").int.toString() : "no error");
}

function crash(_call: Call): Value {
  // Math.random needs a seed, which must not become an import that graft lacks.
  throw new Error("probe crashed " + Math.random().toString());
}

register("echo", echo);
globalMethod("convert", convert);
method("Project", "tour", tour);
staticMethod("Project", "refuse", refuse).verb("PUT").named("book");
register("relay", relay);
register("rescue", rescue);
register("crash", crash);
