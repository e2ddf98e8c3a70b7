package pages_test

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

type object = map[string]any

const (
	idA = "aaaaaaaa000040008000aaaaaaaaaaaa"
	idB = "bbbbbbbb000040008000bbbbbbbbbbbb"
)

// page creates a page that everyone sees. more holds further keys and values.
func page(app *apptest.App, name, source string, more ...any) string {
	data := object{"name": name, "source": source, "visibleToPublicUsers": true, "visibleToAuthenticatedUsers": true}
	for i := 0; i < len(more); i += 2 {
		data[fmt.Sprint(more[i])] = more[i+1]
	}
	return app.Admin.Create("Page", data)
}

func paths(template string) []object { return []object{{"name": template}} }

func expectBody(t *testing.T, r *apptest.Response, want string) {
	t.Helper()
	if string(r.Body) != want {
		t.Errorf("%s\nwant the body %s", r, want)
	}
}

func expectInBody(t *testing.T, r *apptest.Response, want string) {
	t.Helper()
	if !strings.Contains(string(r.Body), want) {
		t.Errorf("%s\nwant in the body %s", r, want)
	}
}

func TestEndlessPagesAreBounded(t *testing.T) {
	app := apptest.Start(t, "sandbox.timeout = 300ms", "sandbox.output = 1MiB")
	page(app, "spin", "a${{ for (;;) {} }}b")
	expectInBody(t, app.Anonymous.Do("GET", "/spin", nil).Want(422), "time_limit_exceeded")

	page(app, "fork", `<p data-structr-meta-name="f">${include('f')}${include('f')}</p>`)
	expectInBody(t, app.Anonymous.Do("GET", "/fork", nil).Want(422), "_limit_exceeded")

	const twice = `<structr:component src="c"></structr:component><structr:component src="c"></structr:component>`
	page(app, "components", `<p data-structr-meta-name="c">`+twice+`</p>`)
	expectInBody(t, app.Anonymous.Do("GET", "/components", nil).Want(422), "output_limit_exceeded")
}

func TestIncludedNodesOfARawTemplateAreEscaped(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `<structr:template data-structr-meta-content-type="text/html" data-structr-meta-content="${request.v}${render(children)}">`+
		`<i title="${request.v}">${request.v}</i></structr:template>`)
	expectBody(t, app.Anonymous.Get("/p?v=%3Cb%3E"), `<b><i title="&lt;b&gt;">&lt;b&gt;</i>`)
}

func TestAFailingBlockTakesItsOutputBack(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `a${{ $.print('half'); throw new Error('x'); }}${{ not JavaScript }}${nope(}${wasm:none/f}b`)
	expectBody(t, app.Anonymous.Get("/p"), "ab")
}

func TestAFailedAssertUndoesThePageWritesAndHeaders(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `${create('Group', 'name', 'crew')}${set_response_header('X-Half', 'done')}${assert(false, 409, '<no>')}`)
	r := app.Admin.Do("GET", "/p", nil).Want(409)
	if r.Header.Get("X-Half") != "" || !strings.HasPrefix(r.Header.Get("Content-Type"), "text/plain") {
		t.Errorf("headers: %v", r.Header)
	}
	app.Admin.Get("~/Group").Expect("result", "[]")
}

var stateAttribute = regexp.MustCompile(`data-structr-render-state="([^"]+)"`)

func TestRenderStateRestoresOnlyWhatTheCallerMaySee(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("Group", object{"name": "secret"})
	page(app, "p", `<p data-structr-meta-id="`+idA+`" data-structr-rendering-mode="load" data-structr-meta-data-key="g"
		data-structr-meta-function-query="merge(find('Group'), 'plain')">[${coalesce(g.name, g)} ${n}]</p>`, "paths", paths(`/n/:n(\d+)`))
	page(app, "other", `<p data-structr-meta-id="`+idB+`">${n}</p>`)
	states := stateAttribute.FindAllStringSubmatch(string(app.Admin.Get("/n/7").Body), -1)
	if len(states) != 2 {
		t.Fatalf("states: %q", states)
	}
	const parameter = "?structr-encoded-render-state="
	app.Restart()
	expectInBody(t, app.Admin.Get("/"+idA+parameter+states[0][1]), ">[secret 7]</p>")
	expectInBody(t, app.Admin.Get("/"+idA+parameter+states[1][1]), ">[plain 7]</p>")
	expectBody(t, app.Anonymous.Get("/"+idA+parameter+states[0][1]), "")
	app.Admin.Do("GET", "/"+idB+parameter+states[0][1], nil).Want(400)
}

func TestQueryNamesStayTextInAReloadTarget(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `<p data-structr-meta-id="`+idA+`" data-structr-rendering-mode="load"></p>`)
	expectBody(t, app.Anonymous.Get("/p?pageSize=%22&"+url.QueryEscape(`"><b`)+"=1"), `<p data-structr-rendering-mode="load" data-structr-id="`+idA+
		`" data-request-page-size="&quot;" data-structr-query="pageSize=%22&amp;%22%3E%3Cb=1"></p>`)
}

func TestRedirectsEncodeTheirOutput(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `<p data-structr-meta-id="`+idA+`">guarded</p>`, "redirectUrl", "/login?next=${request.v}&a=1")
	for _, path := range []string{"/p", "/" + idA} {
		if got := app.Anonymous.Do("GET", path+"?v=a%26%0D%0Ab", nil).Want(302).Header.Get("Location"); got != "/login?next=a%26%0D%0Ab&a=1" {
			t.Errorf("%s: Location is %s", path, got)
		}
	}
}

func TestAPageBorrowsAPageNameTemplateOnlyIfItHasNoRouteOfItsOwn(t *testing.T) {
	app := apptest.Start(t)
	page(app, "travel", "travel ${year}", "paths", paths("/{category}/{year}/{title}"))
	page(app, "food", "food ${dish} ${url_for('food', 'dish', 'stew')}", "paths", paths("/{category}/{dish}"))
	page(app, "news", "news ${year}")
	expectBody(t, app.Anonymous.Get("/food/soup/hot"), "food soup /food/stew")
	expectBody(t, app.Anonymous.Get("/news/2024/thaw"), "news 2024")
}

func TestRoutesOnDifferentSitesDoNotConflict(t *testing.T) {
	app := apptest.Start(t)
	one, two := app.Admin.Create("Site", object{"hostname": "one.example"}), app.Admin.Create("Site", object{"hostname": "two.example"})
	page(app, "a", "one", "sites", []string{one}, "paths", paths("/x"))
	second := page(app, "b", "two", "sites", []string{two}, "paths", paths("/x"))
	expectBody(t, app.Anonymous.With("Host", "two.example").Get("/x"), "two")
	app.Admin.Do("PUT", "~/Page/"+second, object{"sites": []string{one, two}}).Want(422).Expect("errors.0.token", "route_conflict")
}

func TestSourceKeepsLinkedNodes(t *testing.T) {
	app := apptest.Start(t)
	lib := page(app, "lib", `<div><b data-structr-meta-name="top" title="old">one</b></div>`)
	user := page(app, "user", `<structr:component src="top"></structr:component><button data-structr-meta-id="`+idA+`">go</button>`)
	mapping := app.Admin.Create("ActionMapping", object{"triggerElements": []string{idA}, "event": "click", "action": "sign-out"})

	app.Admin.Must("PUT", "~/Page/"+lib, object{"source": `<i data-structr-meta-name="top">two</i>`})
	source := app.Admin.Get("~/Page/" + user).Text("result.source")
	app.Admin.Must("PUT", "~/Page/"+user, object{"source": "<main>" + source + "</main>"})
	expectInBody(t, app.Anonymous.Get("/user"), `<main><i>two</i><button data-structr-id="`+idA+`" data-structr-events="click"`)
	app.Admin.Get("~/ActionMapping/"+mapping).Expect("result.triggerElements.0.id", idA)
	app.Admin.Get("~/DOMElement?tag=div").Expect("result", "[]")

	for _, bad := range []string{
		`<structr:component src="nothing"></structr:component>`,
		`<p data-structr-meta-id="` + idB + `"></p><p data-structr-meta-id="` + idB + `"></p>`,
	} {
		app.Admin.Do("PUT", "~/Page/"+user, object{"source": bad}).Want(422).Expect("errors.0.token", "invalid_source")
	}
}

func TestKeptNodesMayChangePlaces(t *testing.T) {
	app := apptest.Start(t)
	a, b := `<a data-structr-meta-id="`+idA+`">`, `<b data-structr-meta-id="`+idB+`">`
	id := page(app, "p", "<p>"+a+b+"x</b></a></p>")
	app.Admin.Must("PUT", "~/Page/"+id, object{"source": b + a + "y</a></b>"})
	expectBody(t, app.Anonymous.Get("/p"), "<b><a>y</a></b>")
}

func TestSourceShowsOnlyWhatTheCallerMaySee(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("ResourceAccess", object{"signature": "Page/_id", "flags": 16})
	id := page(app, "p", `<p>all</p><p data-structr-meta-visible-to-public-users="false">members</p>`)
	app.Anonymous.Get("~/Page/"+id).Expect("result.source", "<p>all</p>")
}

func TestNamesThatWouldBreakMarkupAreRefused(t *testing.T) {
	app := apptest.Start(t)
	for typeName, data := range map[string]object{
		"DOMElement":       {"tag": "b onclick=go()"},
		"DOMNode":          {"type": "DOMElement", "tag": "b", `_html_a="1" b`: "x"},
		"ParameterMapping": {"parameterName": `a="1" b`},
	} {
		app.Admin.Do("POST", "~/"+typeName, data).Want(422).Expect("errors.0.token", "invalid_name")
	}
}

func TestAdminsCanTryURLsAndSources(t *testing.T) {
	app := apptest.Start(t)
	id := page(app, "p", "saved", "visibleToPublicUsers", false, "paths",
		[]object{{"name": "/n/:n", "parameters": []object{{"name": "n", "valueType": "Integer"}}}})
	app.Admin.Get("/structr/admin/routes").Expect("result.0.template", "/n/:n")
	app.Admin.Get("/structr/admin/routes/match?url=/n/7.5").Expect("result.kind", "route").Expect("result.parameters", `{"n":7}`)
	app.Admin.Get("/structr/admin/routes/match?url=/n/7&anonymous=true").Expect("result.kind", "none")
	app.Anonymous.Do("GET", "/structr/admin/routes", nil).Want(401)

	request := object{"page": id, "url": "/n/7?q=x", "source": "${n}${request.q}${log('seen')}${{ $.create('Group', {name: 'g'}); null }}"}
	app.Admin.Must("POST", "/structr/admin/preview", request).Expect("result.body", "7x").Expect("result.log", `["seen"]`)
	app.Anonymous.Do("POST", "/structr/admin/preview", request).Want(401)
	expectBody(t, app.Admin.Get("/p"), "saved")
	app.Admin.Get("~/Group").Expect("result", "[]")
}

func TestPluginsServeAsBlocksQueriesAndConditions(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Must("PUT", "/structr/plugins/words", testplugins.Hello("<yes>"))
	page(app, "p", `<p title="${wasm:words/hello}" data-structr-meta-function-query="wasm:words/hello" data-structr-meta-data-key="word"
		data-structr-meta-hide-conditions="wasm:words/hello">${word}</p>`)
	expectBody(t, app.Anonymous.Get("/p"), `<p title="&lt;yes&gt;">&lt;yes&gt;</p>`)
}

func TestFormFieldsJoinTheQuery(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", "${request.a} ${request.b}")
	const form = "--x\r\nContent-Disposition: form-data; name=\"a\"\r\n\r\n<2>\r\n--x--\r\n"
	expectBody(t, app.Anonymous.With("Content-Type", "multipart/form-data; boundary=x").Must("POST", "/p?a=1&b=3", form), "[1, &lt;2&gt;] 3")
	encoded := app.Anonymous.With("Content-Type", "application/x-www-form-urlencoded")
	encoded.Do("POST", "/p", strings.Repeat("a=1&", 1001)).Want(413)
	encoded.Do("POST", "/p", "a="+strings.Repeat("x", 8<<20)).Want(413)
	encoded.Do("POST", "/p", "a=%zz").Want(400)
	app.Anonymous.Do("GET", "/p?a=%", nil).Want(400)
}

func TestDeepTreesAreRefusedFromEveryOrigin(t *testing.T) {
	app := apptest.Start(t)
	const depth = 256
	page(app, "p", strings.Repeat("<b>", depth-1)+`<b data-structr-meta-id="`+idA+`">x`)
	expectBody(t, app.Anonymous.Get("/p"), strings.Repeat("<b>", depth)+"x"+strings.Repeat("</b>", depth))
	app.Admin.Do("POST", "~/DOMElement", object{"tag": "i", "parent": idA, "children": []object{{"type": "Content", "content": "y"}}}).
		Want(422).Expect("errors.0.token", "too_deep")
}

func TestANodeWithoutAParentCanBeIncludedAndLaterMoved(t *testing.T) {
	app := apptest.Start(t)
	id := page(app, "p", "[${include('loose')}]")
	loose := app.Admin.Create("Template", object{"name": "loose", "content": "<hr>"})
	expectBody(t, app.Anonymous.Get("/p"), "[]")
	expectBody(t, app.Admin.Get("/p"), "[<hr>]")
	app.Admin.Must("PUT", "~/Template/"+loose, object{"parent": id})
	expectBody(t, app.Anonymous.Get("/p"), "[<hr>]<hr>")
	app.Admin.Must("DELETE", "~/Template/"+loose, nil)
	expectBody(t, app.Admin.Get("/p"), "[]")
}

func TestARequestSeesOneVersionOfAPageThatIsBeingEdited(t *testing.T) {
	app := apptest.Start(t)
	source := func(n int) string { return fmt.Sprintf(`<i>%d</i> <b>${'%d'}</b>`, n, n) }
	id := page(app, "p", source(0))
	var readers sync.WaitGroup
	for range 4 {
		readers.Go(func() {
			for range 50 {
				var literal, computed int
				r := app.Anonymous.Do("GET", "/p", nil)
				if _, err := fmt.Sscanf(string(r.Body), "<i>%d</i> <b>%d</b>", &literal, &computed); err != nil || literal != computed {
					t.Error(r)
				}
			}
		})
	}
	defer readers.Wait()
	for n := 1; n <= 20; n++ {
		app.Admin.Must("PUT", "~/Page/"+id, object{"source": source(n)})
		expectBody(t, app.Anonymous.Get("/p"), fmt.Sprintf("<i>%d</i> <b>%d</b>", n, n))
		app.Admin.Get("~/Page/"+id).Expect("result.source", source(n))
	}
}

// The front-end script puts a partial into its page as markup, whatever its Content-Type says.
func TestAnElementIsEscapedAsAPartialAsItIsInItsPage(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `<div data-structr-meta-id="`+idA+`" onclick="f('${request.v}')">`+
		`<style data-structr-meta-content-type="text/css">a>b{}</style>${request.v}</div>`)
	const want = `<div onclick="f('\u003c')"><style>a>b{}</style>&lt;</div>`
	for _, path := range []string{"/p", "/" + idA} {
		expectBody(t, app.Anonymous.Get(path+"?v=%3C"), strings.ReplaceAll(want, "'", "&#39;"))
	}
}

func TestTheErrorPageOfAMalformedRequestKnowsTheCaller(t *testing.T) {
	app := apptest.Start(t)
	page(app, "sorry", "sorry, ${me.name}", "showOnErrorCodes", "400, 405", "visibleToPublicUsers", false)
	expectBody(t, app.Admin.Do("GET", "/%FF", nil).Want(400), "sorry, admin")
	expectBody(t, app.Admin.Do("DELETE", "/sorry", nil).Want(405), "sorry, admin")
}

func TestTheBlocksOfAPageAreLimited(t *testing.T) {
	app := apptest.Start(t)
	half := "<p>" + strings.Repeat("${1}", 25_000) + "</p>"
	id := page(app, "p", half+half)
	app.Admin.Do("POST", "~/Content", object{"parent": id, "content": "${1}"}).Want(422).Expect("errors.0.token", "too_many")
}

func TestAnIncompleteMappingSaysWhatItLacks(t *testing.T) {
	app := apptest.Start(t)
	page(app, "p", `<a data-structr-meta-id="`+idA+`"></a><a data-structr-meta-id="`+idB+`"></a>`)
	for trigger, c := range map[string][2]string{idA: {"create", "needs a dataType"}, idB: {"method", "needs a method"}} {
		app.Admin.Create("ActionMapping", object{"triggerElements": []string{trigger}, "action": c[0]})
		expectInBody(t, app.Admin.Do("POST", "~/DOMElement/"+trigger+"/event", object{}).Want(422), c[1])
	}
}
