package deploy_test

import (
	"net/http"
	"os"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

// The zips in testdata/format1 are exports of the first release, and must never be written again:
// every later release has to import them. They hold the shop, what buildThroughREST makes, and some data.
func TestExportsOfFormat1Import(t *testing.T) {
	app := apptest.Start(t)
	admin, ann := app.Admin, app.As("ann", "ann-password")
	importZip := func(mode string) {
		archive, err := os.ReadFile("testdata/format1/" + mode + ".zip")
		if err != nil {
			t.Fatal(err)
		}
		uploadZip(admin, mode, archive).Want(200)
	}
	importZip("app")
	importZip("data")

	// The ids that follow from names are part of the format, as data links to them.
	admin.Get("~/Page?name=product").Expect("result.0.id", "28fc8cbc4bc1b7dd87bc6a80d99d76e6")
	admin.Get("~/File?name=site.css").Expect("result.0.id", "84917827537c5dae856378b74e557b44")
	admin.Get("~/Page?name=form").Expect("result.0.id", "01a297c6692573e0a83fef7b5c4b6a55")

	admin.Get("~/Offer").Expect("result.*.gross", "[4,6]")
	admin.Get("~/Product/twice/4").Expect("result", "8")
	admin.Must(http.MethodPost, "~/hello", nil).Expect("result", "howdy")
	admin.Get("/structr/flow/answer").Expect("result", "42")
	admin.Get("~/Note/all").Expect("result.0.a", "2020-01-02T03:04:05+0000").Expect("result.0.createdDate", "2026-12-21T08:44:52+0000")
	admin.Get("~/Order/"+admin.Get("~/Order").Text("result.0.id")+"/holdsProducts").Expect("result.*.sku", `["C","A"]`)
	admin.Get("~/Group").Expect("result.*.id", `["01a297c6691c74ee996e9a407ca62d0e"]`)
	expectBody(t, app.Anonymous.Get("/p/A"), "<main><h1>A</h1>")
	expectBody(t, admin.Get("/0"), "one")

	ann.Get("~/Product").Expect("result.*.label", `["A!","B!"]`)
	ann.Get("~/Order").Expect("result_count", "1")
	app.As("cy@example.org", "cy-password").Do(http.MethodGet, "~/me", nil).Want(401)
	for path, want := range map[string]string{"/css/site.css": "", "/._structr_uploads/anns.html": "sandbox", "/._structr_uploads/receipt.html": "sandbox"} {
		if got := ann.Get(path).Header.Get("Content-Security-Policy"); got != want {
			t.Errorf("the policy of %s is %q, want %q", path, got, want)
		}
	}
}
