package adminui_test

import (
	"net/http"
	"testing"

	"github.com/graft-dev/graft/testplugins"
)

// TestFromEmptyServerToApp builds an app through the UI alone, and checks each part over HTTP.
func TestFromEmptyServerToApp(t *testing.T) {
	s := startServer(t)
	a := openUI(t, s.URL())
	a.see("Sign in")
	a.look("sign-in")
	a.signIn("admin")

	for _, step := range []func(admin, *server){
		changeDefaultPassword, defineTypes, createObjects, importCSV, askCypher, writeMethod, uploadPlugin,
		defineVirtualType, routePage, uploadFile, addUserAndGrant, permitRequests, allowOrigin, addTenant,
		visitEveryScreen,
	} {
		step(a, s)
		a.noProblems()
	}
}

func changeDefaultPassword(a admin, s *server) {
	a.see("Choose your own password")
	a.fill("New password", "a better secret")
	a.fill("Repeat it", "a better secret")
	a.look("first-run")
	a.submit("Change password")
	s.Admin = s.As("admin", "a better secret")
	s.expect("~/me", `"name":"admin"`)
	a.look("overview-empty")
}

func defineTypes(a admin, s *server) {
	a.click("Schema")
	a.look("schema-empty")
	for _, name := range []string{"Project", "Task"} {
		a.click("Add a type")
		a.fill("Name", name)
		a.look("type-form")
		a.submit("Create")
	}
	a.click("Add property")
	a.fill("Name", "hours")
	a.choose("Type", "Integer")
	a.fill("Range", "[0,100]")
	a.click("Indexed")
	a.look("property-form")
	a.submit("Create")

	a.click("Add property")
	a.fill("Name", "status")
	a.choose("Type", "Enum")
	a.fill("Values", "open, done")
	a.fill("Default value", "open")
	a.submit("Create")

	a.click("Add relationship")
	a.choose("Source", "Project")
	a.fill("Relationship", "HAS")
	a.choose("Target", "Task")
	a.fill("Task, in its property", "tasks")
	a.choose("Each Task has", "one")
	a.fill("Project, in its property", "project")
	a.look("relationship-form")
	a.submit("Create")

	a.click("Add view")
	a.fill("Name", "brief")
	a.click("project")
	a.look("view-form")
	a.submit("Create")
	a.see("id, type, name, project", "hours, status")
	a.look("type")

	a.click("Diagram", "HAS", "Link properties")
	a.look("link-properties")
	a.submit("Close")
	a.look("diagram")
	s.expect("~/_schema/Project/all", `"relatedType":"Task"`)
}

func createObjects(a admin, s *server) {
	a.click("Data")
	a.look("data-empty")
	a.click("New object")
	a.fill("name", "Dam")
	a.submit("Create")

	a.click("Task", "New object")
	a.fill("name", "Survey the valley")
	a.fill("hours", "7")
	a.pick("project", "Dam")
	a.submit("Create")
	a.click("Survey the valley")
	a.fill("hours", "8")
	a.look("object")
	a.submit("Save")
	s.expect("~/Task", `"hours":8`, `"status":"open"`)
	s.expect("~/Task/custom", `"name":"Dam"`)
	s.expect("~/Task/brief", `"name":"Survey the valley","project":{`)

	a.click("Survey the valley", "Graph")
	a.see("2 neighbours")
	a.look("neighbours")
	a.submit("Close")
}

func importCSV(a admin, s *server) {
	a.click("Import CSV")
	a.upload("tasks.csv", []byte("Name;Hours;Status;Colour\nPour concrete;40;open;grey\nDraw plans;12;done;blue\n"))
	a.see("2 rows", "semicolons", "left out: Colour", "Pour concrete")
	a.look("csv-preview")
	s.expect("~/Task", `"result_count":1,`)
	a.submit("Import 2 rows")
	a.see("3 objects")

	a.click("hours", "hours")
	a.WaitForText("tbody tr", "Pour concrete")
	a.look("data")
	a.fill("Search: text, a;b or [1 TO 5]", "PLANS")
	a.see("1 object", "Draw plans")
}

func askCypher(a admin, _ *server) {
	a.click("Cypher console")
	a.fill("Query", "MATCH (p:Project)-[:HAS]->(t:Task)\nWHERE t.hours > $min\nRETURN p, t.name, coalesce(t.hours, 0) AS effort")
	a.fill("Parameters", `{"min": 1}`)
	a.control("Enter", 13)
	a.see("1 row in", "p\tt.name\teffort", "Survey the valley")
	a.look("cypher")
}

func writeMethod(a admin, s *server) {
	const editor = "document.querySelector('.editor').shadowRoot"
	a.click("Code", "New method")
	a.fill("Name", "cost")
	a.choose("Type", "Task")
	a.fill("Parameters", "rate: Integer")
	a.choose("HTTP verb", "GET")
	a.look("method-form")
	a.submit("Create")

	a.fill("Source", "{\n  return $.this.")
	a.typeText("h")
	a.WaitFor(editor + ".querySelector('.cm-tooltip-autocomplete').textContent.includes('hours')")
	a.fill("Source", "{\n  return $.date")
	a.typeText("F")
	a.WaitFor(editor + ".querySelector('.cm-tooltip-autocomplete').textContent.includes('dateFormat')")
	a.look("completion")

	a.pick("Run on", "Pour concrete")
	a.fill("Arguments", `{"rate": 3}`)
	a.fill("Source", "{\n  const hours = $.this.hours;\n  return hours * rait;\n}")
	a.click("Run")
	a.see("Line 3", "rait")
	a.WaitFor(editor + ".querySelector('.cm-lintRange-error').closest('.cm-line').textContent.includes('rait')")
	a.look("method-error")

	a.fill("Source", "{\n  $.log('Pricing ', $.this.name);\n  return { total: $.this.hours * $.args.rate };\n}")
	a.control("s", 'S')
	a.WaitFor("!driver.control('Discard changes')")
	a.click("Run")
	a.see(`"total": 120`, "Pricing Pour concrete")
	a.look("method")
	s.expect("~/Task/"+s.idOf("Task", "Draw plans")+"/cost/2", `"total":24`)
}

func uploadPlugin(a admin, s *server) {
	a.click("Plugins")
	a.look("plugins-empty")
	a.upload("greeter.wasm", testplugins.Hello("first"))
	a.holds("Name", "greeter")
	a.look("plugin-upload")
	a.submit("Upload")
	a.click("New version")
	a.upload("next.wasm", testplugins.Hello("other"))
	a.submit("Upload")
	a.see("version 2", "declares hello")
	s.post("~/hello", nil, `"other"`)

	a.click("Roll back")
	a.see("version 1")
	s.post("~/hello", nil, `"first"`)
	a.click("Call hello", "Call")
	a.see(`"first"`)
	a.submit("Close")
	a.WaitFor("Number(document.querySelector('.chart strong').textContent) >= 3 && document.querySelector('.chart polyline')")
	a.look("plugin")

	a.click("Settings", "delete")
	a.fill("Values that the plugin can read", `{"currency": "EUR"}`)
	a.fill("Time per request", "4s")
	a.saveInPlace()
	a.look("plugin-settings")
	s.expect("/structr/plugins/greeter", `"currency":"EUR"`, `"timeout":"4s"`, `"update","invoke"`)
	a.click("Log")
	a.look("plugin-log")
}

func defineVirtualType(a admin, s *server) {
	a.click("Virtual types", "New virtual type")
	a.fill("Name", "OpenTask")
	a.choose("Source type", "Task")
	a.see("3 objects")
	a.fill("Filter", "$.this.status === 'open'")
	a.click("Add property")
	a.fill("Key in the output", "days")
	a.fill("Output function", "$.this.hourz.toFixed()")
	a.errorAt("Output function", "toFixed")
	a.fill("Output function", "$.this.hours / 8 + ' days'")
	a.see("2 objects", "5 days")
	a.click("Create")
	a.see("GET /structr/rest/OpenTask")
	a.look("virtual-type")
	s.expect("~/OpenTask?name=Pour+concrete", `"days":"5 days"`)
}

func routePage(a admin, s *server) {
	a.click("Pages", "New page")
	a.fill("Name", "estimate")
	a.click("Visible to anonymous visitors")
	a.look("page-form")
	a.submit("Create")
	a.fill("Source", "<html>\n  <body>\n    <h1>Estimate</h1>\n    <p>${{ $.hours * 2 }} hours at most</p>\n  </body>\n</html>")
	a.saveInPlace()

	a.click("Routes", "New route")
	a.fill("Template", "estimates/:hours")
	a.choose("Type of hours", "Integer")
	a.look("route-form")
	a.submit("Create")
	a.fill("URL", "/estimates/21.5")
	a.WaitForText(".facts", "/estimates/:hours\nPage\nestimate\nhours\n21")
	a.look("routes")
	s.expectAnonymous("/estimates/21", http.StatusOK, "42 hours at most")

	a.click("estimate")
	a.fill("URL to preview", "/estimates/4")
	a.WaitFor("document.querySelector('iframe')")
	a.look("page")
}

func uploadFile(a admin, s *server) {
	a.click("Files", "New folder")
	a.fill("Name", "docs")
	a.submit("Create")
	a.upload("top.txt", []byte("at the top"))
	a.see("top.txt")
	a.look("files")
	s.expect("/top.txt", "at the top")

	a.click("docs")
	a.see("This folder is empty")
	a.upload("notes.txt", []byte("measure twice"))
	a.click("notes.txt", "Visible to everyone")
	a.look("file-form")
	a.submit("Save")
	s.expectAnonymous("/docs/notes.txt", http.StatusOK, "measure twice")
}

func addUserAndGrant(a admin, s *server) {
	a.click("Security", "Groups", "New group")
	a.fill("Name", "engineers")
	a.submit("Create")
	a.click("Users", "New user")
	a.fill("Name", "ann")
	a.fill("E-mail", "ann@example.com")
	a.pick("Groups", "engineers")
	a.look("user-form")
	a.submit("Create")
	a.look("users")

	a.click("Grants")
	a.pick("User or group", "engineers")
	a.choose("Type", "Task")
	a.click("Grant read", "Write: engineers on Task")
	s.eventually("~/SchemaGrant", `"allowWrite":true`)
	a.look("grants")

	a.click("Data", "Dam", "Grants")
	a.pick("User or group", "ann")
	a.click("Grant read", "Delete: ann")
	s.eventually("~/Security?sourceId="+s.idOf("User", "ann"), `["read","delete"]`)
	a.look("object-grants")
	a.submit("Close")
}

func permitRequests(a admin, s *server) {
	s.expectAnonymous("~/Task", http.StatusUnauthorized, "Forbidden")
	a.click("Security", "Resource access")
	a.fill("Signature", "Project")
	a.click("Add permission", "Signed in: GET Project", "Anonymous: GET Project")
	s.eventually("~/ResourceAccess?signature=Project", `"flags":17`)
	s.expectAnonymous("~/Project", http.StatusOK, `"result":[]`)
	a.look("permissions")

	a.click("Allow")
	a.see("No request was refused lately")
	s.expectAnonymous("~/Task", http.StatusOK, `"result":[]`)
}

func allowOrigin(a admin, s *server) {
	a.click("CORS", "New setting")
	a.fill("Path", "/structr/rest/Task")
	a.fill("Accepted origins", "https://app.example.com")
	a.look("cors-form")
	a.submit("Create")
	s.expect("~/CorsSetting/all", `"acceptedOrigins":"https://app.example.com"`)
}

func addTenant(a admin, s *server) {
	a.click("Tenants", "New tenant")
	a.fill("Name", "acme")
	a.fill("Password of its admin", "acme's own secret")
	a.fill("Storage", "10MiB")
	a.look("tenant-form")
	a.submit("Create")
	a.see("of 10 MiB")
	s.expect("/structr/tenants/acme", `"storage":"10MiB"`)
}

func visitEveryScreen(a admin, _ *server) {
	screens := []string{"Overview", "Schema", "Data", "Virtual types", "Code", "Plugins", "Pages", "Routes", "Files",
		"Security", "Tenants", "Event log"}
	a.prefer("dark")
	a.WaitFor("getComputedStyle(document.documentElement).colorScheme === 'dark'")
	for _, screen := range screens {
		a.click(screen)
		a.look("dark-" + screen)
	}
	a.see("ResourceAccess")

	a.click("Use the light theme")
	a.WaitFor("getComputedStyle(document.documentElement).colorScheme === 'light'")
	a.Resize(768, 1024)
	for _, screen := range screens {
		a.click(screen)
		a.look("tablet-" + screen)
	}
}
