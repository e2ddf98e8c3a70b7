package deploy_test

import (
	"bytes"
	"maps"
	"net/http"
	"path"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/deploy"
	"github.com/graft-dev/graft/testplugins"
)

func TestAWrittenFolderBecomesAWorkingApp(t *testing.T) {
	app := apptest.Start(t)
	admin := app.Admin
	upload(t, admin, "app", shop(t)).Want(200)
	id := admin.Create("Product", "{sku: A1, price: 2, visibleToPublicUsers: true}")
	app.Anonymous.Get("~/Product").Expect("result.0.label", "A1!").Expect("result.0.name", "new")
	admin.Get("~/Product/twice/4").Expect("result", "8")
	admin.Must(http.MethodPost, "~/Product/"+id+"/greet", nil).Expect("result", "howdy")
	admin.Get("~/Offer").Expect("result.*.gross", "[4]")
	admin.Get("/structr/flow/answer").Expect("result", "42")
	admin.Do(http.MethodPost, "~/fail", nil).Want(422).Expect("errors.0.line", "2")
	expectBody(t, app.Anonymous.Get("/p/A1"), "<main><h1>A1</h1>")
	expectBody(t, app.Anonymous.Get("/css/site.css"), "teal")
	app.Anonymous.Do(http.MethodGet, "/terms.txt", nil).Want(404)

	clerk := admin.Create("User", "{name: ann, password: ann-password}")
	app.As("ann", "ann-password").Do(http.MethodGet, "~/Order", nil).Want(401)
	admin.Must(http.MethodPut, "~/User/"+clerk, "{groups: [{name: Clerks}]}")
	admin.Create("Order", "{}")
	app.As("ann", "ann-password").Get("~/Order").Expect("result_count", "1")

	expectSameFiles(t, download(t, admin, "mode=app"), shop(t))
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	admin, saved := apptest.Start(t).Admin, deploy.Folder{"__MACOSX/x": nil, "shop/.git/HEAD": nil, "shop/README.md": nil, "shop/schema/Order.json~": nil}
	for name, content := range shop(t) {
		if extension := path.Ext(name); extension == ".json" || extension == ".js" {
			content = append([]byte("\uFEFF"), bytes.ReplaceAll(content, []byte("\n"), []byte("\r\n"))...)
		}
		saved[`shop\`+strings.ReplaceAll(name, "/", `\`)] = content
	}
	upload(t, admin, "app", saved).Want(200)
	expectSameFiles(t, download(t, admin, "mode=app"), shop(t))
}

// buildThroughREST makes an app with random ids, odd names and the less usual ways to define things.
func buildThroughREST(admin *apptest.Client) {
	for _, step := range [][2]string{
		{"SchemaNode", `[{name: Note, schemaProperties: [{name: z, propertyType: String, defaultValue: ""}, {name: a, propertyType: Date, notNull: false}],
			schemaViews: [{name: brief, nonGraphProperties: z}, {name: brief, nonGraphProperties: a}],
			schemaMethods: [{name: z, source: " {\r\n return 1; } "}, {name: nested, source: "{ { return 1; } }"}, {name: empty}]},
			{name: NOTE}, {name: Con}, {name: Page, schemaProperties: [{name: weight, propertyType: Integer}]}, {name: Article, inheritedTraits: [Page]}]`},
		{"SchemaMethod", `[{name: shout, staticSchemaNodeName: User, source: "upper(this.name)"}, {name: global, source: "{ return 1; }", isPrivate: true}]`},
		{"SchemaRelationshipNode", `[{sourceType: User, targetType: Note, relationshipType: WROTE}, {sourceType: Note, targetType: Page, relationshipType: ON,
			targetJsonName: pages}, {sourceType: Note, targetType: File, relationshipType: SHOWS, targetJsonName: files, cascadingDeleteFlag: 2}]`},
		{"VirtualType", `{name: Memo, sourceType: Note, properties: [{sourceName: z, position: 2}, {sourceName: a, targetName: "a/b?", inputFunction: "{ return 1; }"}]}`},
		{"Page", `[{name: "a/b: c", source: "<p data-structr-meta-name='shared'>one</p>", weight: 3, visibleToPublicUsers: false}, {name: "a/b: c", source: two}, {source: nameless},
			{name: "0", source: "<structr:component src='shared'></structr:component>"}, {name: ".x", type: Article, contentType: "text/plain", source: "${1}"}]`},
		{"DOMElement", `{name: loose, tag: div, _html_class: c, children: [{type: Content, content: x}, {type: Content, content: y}]}`},
		{"ActionMapping", `{event: click, action: sign-out}`},
		{"FlowReturn", `{result: "1"}`},
		{"Site", `{hostname: example.org}`},
		{"ResourceAccess", `[{signature: Note, flags: 16383, visibleToPublicUsers: false}, {signature: Note, flags: 0}]`},
		{"CorsSetting", `{requestUri: /structr/rest, acceptedOrigins: "*"}`},
		{"MailTemplate", `{name: RESET_PASSWORD_SUBJECT, text: "a\nb", locale: en}`},
		{"Folder", `{name: "Odd: 100%", includeInFrontendExport: true}`},
	} {
		admin.Must(http.MethodPost, "~/"+step[0], step[1])
	}
	page := admin.Create("Page", `{name: form, source: "<input id=text><button id=save>Save</button><b>x</b>"}`)
	element := func(tag string) string { return admin.Get("~/DOMElement?tag=" + tag).Text("result.0.id") }
	admin.Create("ActionMapping", "{event: click, action: create, dataType: Note, triggerElements: ["+element("button")+"], successTargets: ["+element("b")+
		"], parameterMappings: [{parameterName: z, parameterType: user-input, inputElement: "+element("input")+"}]}")
	admin.Create("PagePath", `{name: "f/{n}", page: `+page+", parameters: [{name: n, valueType: Integer}]}")
	admin.Create("FlowContainer", "{name: flow, startNode: "+admin.Create("FlowReturn", `{result: "{ return 2; }"}`)+"}")
	folder := admin.Get("~/Folder?includeInFrontendExport=true").Text("result.0.id")
	for _, name := range []string{"a.png", "A.png", ".hidden"} {
		admin.Must(http.MethodPut, "~/File/"+uploadFile(admin, name, name), "{parent: "+folder+"}")
	}
	admin.Must(http.MethodPut, "/structr/plugins/greeter", testplugins.Hello("howdy"))
	admin.Must(http.MethodPatch, "/structr/plugins/greeter", `{"config": {"a": null}, "limits": {"timeout": "1s"}, "allow": {"operations": []}}`)
}

func TestExportImportExportGivesTheSameBytes(t *testing.T) {
	first, second := apptest.Start(t).Admin, apptest.Start(t).Admin
	buildThroughREST(first)
	exported := download(t, first, "mode=app")
	seen := map[string]bool{}
	for name := range exported {
		if seen[strings.ToLower(name)] || strings.ContainsAny(name, `:?*"<>|\`) {
			t.Errorf("%s is no safe file name", name)
		}
		seen[strings.ToLower(name)] = true
	}
	upload(t, second, "app", shop(t)).Want(200)
	upload(t, second, "app", exported).Want(200)
	expectSameFiles(t, download(t, second, "mode=app"), exported)
	for _, list := range []string{"SchemaProperty", "SchemaMethod", "SchemaView", "VirtualProperty", "Page", "PagePath", "ActionMapping", "FlowReturn", "File", "ResourceAccess"} {
		second.Get("~/"+list+"?_sort=id").Expect("result.*.id", first.Get("~/"+list+"?_sort=id").Text("result.*.id"))
	}
	for _, target := range []string{"/0", "/form", "/f/1", "/a%2Fb:%20c", "/Odd:%20100%25/A.png", "/Odd:%20100%25/.hidden"} {
		expectBody(t, second.Get(target), string(first.Get(target).Body))
	}
	second.Get("~/_schema/Note/custom").Expect("result.3.jsonName", "z").Expect("result.4.jsonName", "a")
	second.Get("/structr/plugins/greeter").Expect("result.allow.operations", "[]")
	second.Do(http.MethodGet, "~/Product", nil).Want(404)
	second.Get("~/Folder").Expect("result.*.path", `["/Odd: 100%"]`)

	upload(t, first, "app", exported).Want(200)
	expectSameFiles(t, download(t, first, "mode=app"), exported)
}

func TestAnImportLeavesDataAlone(t *testing.T) {
	admin := apptest.Start(t).Admin
	buildThroughREST(admin)
	page, file := admin.Get("~/Page?name=form").Text("result.0.id"), admin.Get("~/File?name=a.png").Text("result.0.id")
	note := admin.Create("Note", "{z: kept, pages: ["+page+"], files: ["+file+"]}")
	exported := download(t, admin, "mode=app")
	upload1 := uploadFile(admin, "later.html", "later")
	admin.Must(http.MethodPut, "~/File/"+upload1, "{parent: "+admin.Get("~/File/"+file).Text("result.parentId")+"}")

	upload(t, admin, "app", exported).Want(200)
	admin.Get("~/Note/"+note+"/custom").Expect("result.z", "kept").Expect("result.pages.0.id", page).Expect("result.files.0.id", file)
	upload(t, admin, "app", deploy.Folder{"graft.json": exported["graft.json"]}).Want(200)
	admin.Get("~/File").Expect("result.*.path", `["/Odd: 100%/later.html"]`)
	upload(t, admin, "app", exported).Want(200)
	admin.Get("~/Note/"+note+"/custom").Expect("result.z", "kept")
}

func TestErrorsNameFileAndLineAndChangeNothing(t *testing.T) {
	admin := apptest.Start(t).Admin
	upload(t, admin, "app", shop(t)).Want(200)
	uploadFile(admin, "taken.txt", "data")
	const id = `"id": "0123456789abcdef0123456789abcdef"`
	for _, c := range [][3]string{
		{"graft.json", `{"format": 2}`, "graft.json: this version"},
		{"schema/A.json", "{\n\"properties\": {\n\"a\" \"String\"}}", "schema/A.json:3: expected ':'"},
		{"schema/A.json", "// {\n{\"summary\": \"caf\xe9\"}", "schema/A.json:2: column 17 is not valid UTF-8"},
		{"schema/A.json", "{\"properties\":\n{\"a\": \"String\", \"a\": \"Long\"}}", "schema/A.json:2: this object has the same key twice"},
		{"schema/A.json", "{\"properties\": {\n/* } */ \"a\": \"String\",\n\"b\": \"Text\"}}", `schema/A.json:3: The schema change was refused. A.b: the propertyType "Text"`},
		{"schema/A.json", "{\"properties\": {\"a\": {\"propertyType\": \"Long\",\n\"uniq\": true}}}", `schema/A.json:2: SchemaProperty has no property "uniq"; did you mean unique?`},
		{"schema/A.json", "{\"properties\": {\n\"Big\": \"String\"}}", "schema/A.json:2: SchemaProperty.name must_match"},
		{"schema/A.json", "{\n\"inheritedTraits\": [\"Nothing\"]}", "schema/A.json:2: The schema change was refused"},
		{"schema/A.json", "{\"relationships\": [\n{\"relationshipType\": \"X\",\n\"targetType\": \"Nothing\"}]}", "schema/A.json:3: The schema change was refused"},
		{"schema/A.json", "{\n\"properties\": []}", "schema/A.json:2: expected an object with the name"},
		{"schema/Product/lable.read.js", "", "schema/Product/lable.read.js: nothing in the app goes by this name"},
		{"schema/Product/greet.js", "", "schema/Product.json:9: source is also given by schema/Product/greet.js"},
		{"functions/Bad-Name.js", "", "functions/Bad-Name.js: "},
		{"virtual-types/B.json", "{\n\"sourceType\": \"Nothing\"}", "virtual-types/B.json:2: VirtualType.sourceType unknown_type"},
		{"pages/bad.html", "<p>\n\n${open(</p>", "pages/bad.html:3: "},
		{"pages/bad.html", "<structr:component src=\"nothing\"></structr:component>", "pages/bad.html"},
		{"pages/product.json", "{\n\"layout\": \"nothing\"}", `pages/product.json:2: layout: there is no Page "nothing"`},
		{"pages/product.json", "{\"actions\": [\n{\"triggerElements\": [\"#go\"]}]}", `pages/product.json:2: triggerElements: this page has no element with the id "go"`},
		{"pages/frame.json", "{\n\"layout\": \"product\"}", "would be its own layout"},
		{"routes.json", "[\n{\"name\": \"a/:x([)\", \"page\": \"product\"}]", "routes.json:2: "},
		{"routes.json", "[{\"name\": \"a\", \"page\": \"product\"},\n{\"name\": \"a\", \"page\": \"frame\"}]", "routes.json:"},
		{"access.json", "[{\"signature\": \"A\",\n\"anonymous\": \"FETCH\"}]", `access.json:2: "FETCH" is not one of`},
		{"access.json", "[{\"signature\": \"A\",\n\"grantedTo\": {\"user:nobody\": \"read\"}}]", "access.json:2: there must be exactly one user"},
		{"cors.json", "[{" + id + "},\n{" + id + "}]", "cors.json:2: cors.json:1 has the same id"},
		{"nodes.json", `[{"type": "User", "name": "eve", "isAdmin": true}]`, "nodes.json:1: an object of the type \"User\" cannot stand here"},
		{"files.json", "{\n\"/missing.txt\": {}}", `files.json:2: "/missing.txt" is neither a file`},
		{"files/%2E_structr_uploads/taken.txt", "", "is taken by a File that is not part of the app"},
		{"plugins/greeter.wasm", "no module", "plugins/greeter.wasm: "},
		{"plugins/greeter.json", "{\n\"colour\": 1}", "plugins/greeter.json:2: "},
		{"plugins/other/main.go", "", "plugins/other/: the server does not compile plugins"},
	} {
		broken := maps.Clone(shop(t))
		broken[c[0]] = []byte(c[1])
		delete(broken, "localizations.json")
		if answer := upload(t, admin, "app", broken); answer.Status != 422 || !strings.Contains(answer.Text("message"), c[2]) {
			t.Errorf("%s, %q: want %s, but %v", c[0], c[1], c[2], answer)
		}
	}
	expectSameFiles(t, download(t, admin, "mode=app"), shop(t))
}

func TestAUsersUploadStaysSandboxedInTheApp(t *testing.T) {
	app, second := apptest.Start(t), apptest.Start(t).Admin
	app.Admin.Create("User", "{name: ann, password: ann-password}")
	ann := app.As("ann", "ann-password")
	app.Admin.Create("ResourceAccess", "{signature: 'File/_id', flags: 2}")
	ann.Must(http.MethodPut, "~/File/"+uploadFile(ann, "anns.html", "<script></script>"), "{includeInFrontendExport: true}")
	app.Admin.Must(http.MethodPut, "~/File/"+uploadFile(app.Admin, "own.html", "<script></script>"), "{includeInFrontendExport: true}")
	exported := download(t, app.Admin, "mode=app")
	upload(t, second, "app", exported).Want(200)
	for name, want := range map[string]string{"anns.html": "sandbox", "own.html": ""} {
		if got := second.Get("/._structr_uploads/" + name).Header.Get("Content-Security-Policy"); got != want {
			t.Errorf("the policy of %s is %q, want %q", name, got, want)
		}
	}
	expectSameFiles(t, download(t, second, "mode=app"), exported)
}

func TestAVirtualTypeStaysOutOfOpenAPI(t *testing.T) {
	admin := apptest.Start(t).Admin
	admin.Create("SchemaNode", "{name: Note, includeInOpenAPI: true}")
	admin.Create("VirtualType", "{name: Memo, sourceType: Note, includeInOpenAPI: false}")
	upload(t, admin, "app", download(t, admin, "mode=app")).Want(200)
	admin.Get("/structr/openapi/schema.json").Expect("paths./Memo", "null").Expect("paths./Note.get.tags", `["Note"]`)
}

func TestTreesThatSourceDidNotMakeGiveTheSameBytesAgain(t *testing.T) {
	admin := apptest.Start(t).Admin
	admin.Create("Page", `{name: feed, contentType: "application/xml", children: [{type: DOMElement, tag: feed, children: [{type: Content, content: "a"}]}]}`)
	admin.Create("Page", `{name: plain, contentType: "text/plain", source: "<b>", position: 1}`)
	admin.Create("Page", `{name: another, position: 1}`)
	exported := download(t, admin, "mode=app")
	if got := string(exported["pages/plain.html"]); got != "<b>" {
		t.Errorf("plain text is exported as %q", got)
	}
	upload(t, admin, "app", exported).Want(200)
	expectSameFiles(t, download(t, admin, "mode=app"), exported)
}
