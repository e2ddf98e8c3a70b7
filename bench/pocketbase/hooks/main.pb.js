// The workloads that need code. Each does what its twin in bench/app does.
// Handlers run in separate runtimes, and so can share nothing.

routerAdd("POST", "/items/{id}/total", (e) => {
  const item = e.app.findRecordById("items", e.request.pathValue("id"));
  return e.json(200, item.getInt("price") * item.getInt("quantity") + e.requestInfo().body.fee);
}, $apis.requireAuth());

routerAdd("POST", "/items/{id}/visit", (e) => {
  const item = e.app.findRecordById("items", e.request.pathValue("id"));
  item.set("visits", item.getInt("visits") + 1);
  e.app.save(item);
  return e.json(200, item.getInt("visits"));
}, $apis.requireAuth());

routerAdd("GET", "/deals", (e) => {
  const items = e.app.findAllRecords("offers")
    .filter((offer) => offer.getInt("quantity") > 5)
    .map((offer) => ({
      id: offer.id,
      type: "Deal",
      label: offer.getString("name").toUpperCase(),
      total: offer.getInt("price") * offer.getInt("quantity"),
    }));
  return e.json(200, { items, totalItems: items.length });
}, $apis.requireAuth());

routerAdd("GET", "/categories/{category}", (e) => {
  const category = e.request.pathValue("category");
  const items = e.app.findRecordsByFilter("items", "category = {:category}", "price", 0, 0, { category });
  const page = $template.loadString(
    '<!DOCTYPE html><html><body><h1>{{.category}}</h1><ul>' +
    '{{range .items}}<li>{{.GetString "name"}}: {{.GetInt "price"}}</li>{{end}}</ul></body></html>');
  return e.html(200, page.render({ category, items }));
}, $apis.requireAuth());

routerAdd("POST", "/rank", (e) => {
  const seed = e.requestInfo().body.seed;
  const rows = [];
  for (let i = 0; i < 500; i++) rows.push({ name: "row" + i, score: ((seed + i) * 7919) % 10007 });
  rows.sort((a, b) => a.score - b.score);
  return e.json(200, rows[0].name + " " + rows[499].name);
}, $apis.requireAuth());
