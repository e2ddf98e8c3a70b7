package system_test

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/internal/testkit"
)

func wantText(t *testing.T, r *apptest.Response, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !bytes.Contains(r.Body, []byte(part)) {
			t.Errorf("the body lacks %q: %v", part, r)
		}
	}
}

func newTenant(app *apptest.App, settings string) *apptest.Client {
	app.Admin.Must("PUT", "/structr/tenants/acme", `{"adminPassword": "acme-secret-1"`+settings+`}`)
	return app.As("admin", "acme-secret-1").With("X-Graft-Tenant", "acme")
}

func TestProxyFetchesOnlyWhatIsAllowed(t *testing.T) {
	forbidden := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a host off the list was reached") }))
	defer forbidden.Close()
	remote := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Password") != "" || r.Header.Get("Cookie") != "" {
			t.Errorf("credentials were passed on: %v", r.Header)
		}
		switch r.URL.Path {
		case "/away":
			http.Redirect(w, r, forbidden.URL, http.StatusFound)
		case "/broken":
			w.WriteHeader(http.StatusInternalServerError)
		default:
			_, _ = w.Write([]byte(`<html><HEAD lang="en"><title>Far</title></HEAD><header>x</header></html>`))
		}
	}))
	defer remote.Close()
	app := apptest.Start(t, "application.proxy.mode = public", "application.httphelper.urlwhitelist = "+regexp.QuoteMeta(remote.URL)+"/.*")
	through := func(client *apptest.Client, path string) *apptest.Response {
		return client.With("Cookie", "a=b").Do("GET", "/structr/proxy?url="+url.QueryEscape(remote.URL+path), nil)
	}
	page := through(app.Admin, "/page?a=1&b=2").Want(200)
	wantText(t, page, `<HEAD lang="en"><base href="`+remote.URL+`/page?a=1&amp;b=2"><title>`)
	if page.Header.Get("Content-Security-Policy") != "sandbox" {
		t.Errorf("the page is not sandboxed: %v", page.Header)
	}
	through(app.Anonymous, "/away").Want(403)
	through(app.Anonymous, "/broken").Want(502)
	through(newTenant(app, ""), "/page").Want(403)
}

func TestPDFShowsThePageAsItsCallerSeesIt(t *testing.T) {
	testkit.Need(t, "htmldoc", "pdftotext")
	app := apptest.Start(t, "pdfservlet.renderer = htmldoc --webpage --quiet --charset utf-8 --no-localfiles -t pdf -")
	const page = `{name: report, source: "<html><body><h1>Report for ${me.name} on ${request.topic}</h1></body></html>"}`
	app.Admin.Create("Page", page)
	pdf := app.Admin.Get("/structr/pdf/report?topic=dams")
	extract := exec.Command("pdftotext", "-", "-")
	extract.Stdin = bytes.NewReader(pdf.Body)
	if text, err := extract.Output(); err != nil || !strings.Contains(string(text), "Report for admin on dams") || pdf.Header.Get("Content-Type") != "application/pdf" {
		t.Errorf("the PDF says %q (%v)", text, err)
	}
	app.Anonymous.Do("GET", "/structr/pdf/report", nil).Want(404)
	tenant := newTenant(app, "")
	tenant.Create("Page", page)
	tenant.Do("GET", "/structr/pdf/report", nil).Want(403)
	wantText(t, newTenant(app, `, "features": ["pdf"]`).Get("/structr/pdf/report"), "%PDF")
}

func TestAFailingRendererIsABadGateway(t *testing.T) {
	app := apptest.Start(t, `pdfservlet.renderer = "no such renderer" --flag`)
	app.Admin.Create("Page", `{name: report, source: "<p>x</p>", cacheForSeconds: 60, visibleToPublicUsers: true}`)
	if kept := app.Anonymous.Do("GET", "/structr/pdf/report", nil).Want(502).Header.Get("Cache-Control"); kept != "" {
		t.Errorf("the error has the page's Cache-Control, %s", kept)
	}
	if !strings.Contains(app.Log(), "no such renderer") {
		t.Error("the log does not name the command")
	}
}

func TestAnEmptyPageIsNoFailureOfTheRenderer(t *testing.T) {
	testkit.Need(t, "cat")
	app := apptest.Start(t, "pdfservlet.renderer = cat")
	app.Admin.Create("Page", `{name: report}`)
	if got := app.Admin.Get("/structr/pdf/report").Header.Get("Content-Type"); got != "application/pdf" {
		t.Errorf("the answer is %s", got)
	}
}

func TestMetricsCountGuestsAndHideTenantsNames(t *testing.T) {
	app := apptest.Start(t, "sandbox.depth = 3")
	tenant := newTenant(app, "")
	tenant.Create("SchemaNode", `{name: SecretProject}`)
	tenant.Create("SchemaMethod", `{name: again, source: "{ return $.again(); }"}`)
	tenant.Get("~/SecretProject")
	tenant.Do("POST", "~/again", nil).Want(422)
	app.Admin.Do("BREW", "~/NoSuchType", nil)
	metrics := app.Anonymous.Get("/structr/metrics")
	wantText(t, metrics, `graft_guest_calls_total{`, `limit="stack_limit_exceeded"`, `tenant="acme"`, `method="OTHER"`, "go_goroutines")
	if regexp.MustCompile("SecretProject|NoSuchType|BREW").Match(metrics.Body) {
		t.Errorf("a client's word became a label:\n%s", metrics.Body)
	}
	tenant.Do("GET", "/structr/metrics", nil).Want(403)
	tenant.Do("GET", "/structr/config", nil).Want(403)
	app.Anonymous.From("192.0.2.7").Do("GET", "/structr/histogram", nil).Want(403)
}

func TestClearingATenantLeavesItsAdminAndTheOthers(t *testing.T) {
	app := apptest.Start(t)
	tenant := newTenant(app, "")
	app.Admin.Create("Group", `{name: operators}`)
	tenant.Create("Group", `{name: crew}`)
	tenant.Must("POST", "~/maintenance/clearDatabase", nil)
	tenant.Get("~/Group").Expect("result", "[]")
	app.As("admin", "admin").With("X-Graft-Tenant", "acme").Do("GET", "~/Group", nil).Want(401)
	app.Admin.Get("~/Group").Expect("result.*.name", `["operators"]`)

	tenant.Create("Group", `{name: crew}`)
	app.Admin.Must("POST", "~/maintenance/clearDatabase", nil)
	app.Admin.Get("~/Group").Expect("result", "[]")
	tenant.Get("~/Group").Expect("result.*.name", `["crew"]`)
}

func TestASecretCannotBeMovedIntoView(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("User", `{name: ann, twoFactorSecret: JBSWY3DPEHPK3PXP}`)
	app.Admin.Do("POST", "~/maintenance/changeNodePropertyKey", `{oldKey: twoFactorSecret, newKey: locale}`).Want(422)
}

func TestAValueCannotBeMovedOutOfView(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Create("User", `{name: ann, locale: de}`)
	for _, key := range []string{"password", "id", "owner"} {
		app.Admin.Do("POST", "~/maintenance/changeNodePropertyKey", `{oldKey: locale, newKey: `+key+`}`).Want(422)
	}
}

func TestTheManualIsServed(t *testing.T) {
	app := apptest.Start(t)
	wantText(t, app.Anonymous.Get("/structr/docs/ontology"), `<section id="rest">`, "<table>", `href="#schema"`)
	wantText(t, app.Anonymous.Get("/structr/docs/ontology?format=markdown"), "# REST API")
}
