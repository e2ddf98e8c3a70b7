package virtual_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

const dealType = `{name: Deal, schemaProperties: [{name: status, propertyType: String, indexed: true}, {name: seats, propertyType: Integer},
	{name: amount, propertyType: Double}, {name: won, propertyType: Boolean}, {name: signed, propertyType: Date}, {name: tags, propertyType: StringArray}]}`

// The real type is the reference for both ways of searching: at the source, and on computed values.
func TestSearchAndSortMeanWhatTheyDoOnARealType(t *testing.T) {
	admin, random := apptest.Start(t).Admin, rand.New(rand.NewPCG(5, 6))
	admin.Create("SchemaNode", dealType)
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var deals []string
	for i := range 150 {
		deals = append(deals, fmt.Sprintf("{name: d%03d, status: %s, seats: %s, amount: %s, won: %s, signed: %s, tags: %s}", i,
			pick("open", "Open", "lost", "''", "null"), pick("2", "10", "9", "null"), pick("0.5", "10", "-3", "null"), pick("true", "false", "null"),
			pick("'2030-01-02T00:00:00Z'", "'2031-01-02T00:00:00Z'", "null"), pick("[a]", "[a, b]", "[b, a]", "null")))
	}
	admin.Must(http.MethodPost, "~/Deal", "["+strings.Join(deals, ",")+"]")
	keys := []string{"status", "seats", "amount", "won", "signed", "tags"}
	var passed, computed string
	for _, key := range append(keys, "name") {
		passed += fmt.Sprintf("{sourceName: %s},", key)
		computed += fmt.Sprintf("{targetName: %s, outputFunction: '$.this.%[1]s'},", key)
	}
	admin.Create("VirtualType", "{name: Passed, sourceType: Deal, properties: ["+passed+"]}")
	admin.Create("VirtualType", "{name: Filtered, sourceType: Deal, filterExpression: 'true', properties: ["+passed+"]}")
	admin.Create("VirtualType", "{name: Computed, sourceType: Deal, properties: ["+computed+"]}")
	filters := map[string][]string{
		"status": {"open", "open;lost", "", "[]", "PE", "[lost TO open]", "o,n"}, "seats": {"9", "2;10", "[3 TO 10]", "[ TO 9]", "", "[ TO ]"},
		"amount": {"10", "0.5;-3", "[0 TO ]"}, "won": {"true", "false"}, "tags": {"a", "a,b", "", "[]"},
		"signed": {"2030-01-02T00:00:00Z", "[2030-06-01T00:00:00Z TO ]", ""},
	}
	for range 80 {
		search := pick("", "_inexact=1&") + pick("", "_pageSize=7&", "_pageSize=4&_page=3&")
		for range random.IntN(3) {
			key := pick(keys...)
			search += key + "=" + url.QueryEscape(pick(filters[key]...)) + "&"
		}
		search += "_sort=" + pick(keys[:5]...) + "&_order=" + pick("asc", "desc") + "&_sort=name"
		want := admin.Get("~/Deal?" + search)
		for _, name := range []string{"Passed", "Filtered", "Computed"} {
			admin.Get("~/"+name+"?"+search).Expect("result.*.name", want.Text("result.*.name")).Expect("result_count", want.Text("result_count"))
		}
	}
}

func startWithDeals(t *testing.T, settings ...string) *apptest.App {
	app := apptest.Start(t, settings...)
	app.Admin.Create("SchemaNode", dealType)
	app.Admin.Must(http.MethodPost, "~/Deal", "[{name: a, seats: 1}, {name: b, seats: 2}, {name: c, seats: 3}]")
	return app
}

func TestFunctionsRunOnlyForRowsThatNeedThem(t *testing.T) {
	app := startWithDeals(t)
	app.Admin.Create("VirtualType", `{name: Counted, sourceType: Deal, properties: [{sourceName: name},
		{targetName: run, outputFunction: "$.requestStore.n = ($.requestStore.n ?? 0) + 1"}]}`)
	app.Admin.Get("~/Counted?_sort=name&_pageSize=1&_page=3").Expect("result.*.run", "[1]")
	app.Admin.Get("~/Counted?run=[1+TO+2]&_sort=run&_order=desc").Expect("result.*.run", "[2,1]")
}

func TestPagesAcrossBatches(t *testing.T) {
	admin := apptest.Start(t, "database.result.softlimit = 300").Admin
	admin.Create("SchemaNode", dealType)
	sheet := []byte("seats\n")
	for i := range 1000 {
		sheet = fmt.Appendf(sheet, "%d\n", i)
	}
	admin.Must(http.MethodPost, "/structr/csv/Deal", sheet)
	admin.Create("VirtualType", `{name: Even, sourceType: Deal, filterExpression: "$.this.seats % 2 === 0",
		properties: [{sourceName: seats}, {targetName: half, outputFunction: "$.this.seats / 2"}]}`)
	for _, key := range []string{"seats", "half"} {
		admin.Get("~/Even?_forceResultCount&_pageSize=3&_page=43&_sort="+key).Expect("result.*.half", "[126,127,128]").Expect("result_count", "500")
		admin.Get("~/Even?_order=desc&_sort="+key).Expect("result.299.half", "200").Expect("info.result_size", "300").Expect("result_count", "null")
	}
}

func TestFailuresAreLoggedAndLimitsEndTheRequest(t *testing.T) {
	app := startWithDeals(t, "sandbox.fuel = 20000000")
	app.Admin.Create("VirtualType", `{name: Broken, sourceType: Deal, properties: [{targetName: x, outputFunction: "$.this.no.such"}]}`)
	app.Admin.Get("~/Broken").Expect("result.*.x", "[null,null,null]")
	if !strings.Contains(app.Log(), "Broken.x.outputFunction") {
		t.Error("the log does not name the function")
	}
	app.Admin.Create("VirtualType", `{name: Endless, sourceType: Deal, filterExpression: "{ for (;;) {} }"}`)
	app.Admin.Do(http.MethodGet, "~/Endless", nil).Want(422).Expect("errors.0.token", "fuel_limit_exceeded")
}

func TestTheScanIsNotChargedToTheCode(t *testing.T) {
	app := startWithDeals(t, "sandbox.reads = 1")
	app.Admin.Create("VirtualType", `{name: Large, sourceType: Deal, filterExpression: "$.this.seats > 1"}`)
	app.Admin.Get("~/Large").Expect("result_count", "2")
}

func TestSchemaChangesAroundAVirtualType(t *testing.T) {
	admin := startWithDeals(t).Admin
	admin.Create("VirtualType", "{name: Offer, sourceType: Deal}")
	admin.Do(http.MethodPost, "~/SchemaNode", "{name: Offer}").Want(422).Expect("errors.0.token", "already_taken")
	admin.Must(http.MethodDelete, "~/SchemaNode?name=Deal", nil)
	admin.Do(http.MethodGet, "~/Offer", nil).Want(404)
	admin.Create("SchemaNode", dealType)
	admin.Get("~/Offer").Expect("result_count", "3")
}

func TestPluginFunctions(t *testing.T) {
	admin := startWithDeals(t).Admin
	admin.Must(http.MethodPut, "/structr/plugins/greeter", testplugins.Hello("howdy"))
	// This one answers true, where the other answers a string of the same length.
	admin.Must(http.MethodPut, "/structr/plugins/yes", strings.Replace(string(testplugins.Hello("howdy")), `"howdy"`, "   true", 1))
	id := admin.Create("VirtualType", `{name: Greeted, sourceType: Deal, filterExpression: "wasm:yes/hello",
		properties: [{sourceName: status, outputFunction: "wasm:greeter/hello", inputFunction: "wasm:greeter/hello"}]}`)
	admin.Get("~/Greeted").Expect("result.*.status", `["howdy","howdy","howdy"]`)
	admin.Must(http.MethodPost, "/structr/csv/Greeted", "status\nanything")
	admin.Get("~/Deal?status=howdy").Expect("result_count", "1")
	admin.Must(http.MethodPut, "~/VirtualType/"+id, `{filterExpression: "wasm:greeter/hello"}`)
	admin.Get("~/Greeted").Expect("result", "[]")
}

func TestPreview(t *testing.T) {
	app := startWithDeals(t)
	const definition = `{name: Draft, sourceType: Deal, filterExpression: "$.this.seats > 1",
		properties: [{sourceName: name}, {targetName: x, outputFunction: "$.this.no.such"}]}`
	app.Admin.Must(http.MethodPost, "/structr/admin/virtual/preview", definition).
		Expect("result.count", "2").Expect("result.rows.*.name", `["b","c"]`).Expect("result.failures.*.property", `["x"]`)
	app.Admin.Do(http.MethodPost, "/structr/admin/virtual/preview", "{sourceType: Nothing}").Want(422)
	app.Anonymous.Do(http.MethodPost, "/structr/admin/virtual/preview", definition).Want(401)
	app.Admin.Do(http.MethodGet, "~/Draft", nil).Want(404)
}

// BenchmarkRead reads every row of a virtual type with a filter that all pass and two output
// functions, beside the same rows of the real type.
func BenchmarkRead(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			admin := apptest.Start(b, "data = "+b.TempDir(), "sandbox.timeout = 1m").Admin
			admin.Create("SchemaNode", dealType)
			sheet := []byte("name,status,seats,amount\n")
			for i := range rows {
				sheet = fmt.Appendf(sheet, "Deal %d,open,%d,%d.25\n", i, i%50, i)
			}
			admin.Must(http.MethodPost, "/structr/csv/Deal", sheet)
			admin.Create("VirtualType", `{name: JavaScript, sourceType: Deal, filterExpression: "$.this.status === 'open'", properties: [
				{targetName: price, outputFunction: "'$' + $.this.amount.toFixed(2)"}, {targetName: chairs, outputFunction: "$.this.seats * 2"}]}`)
			admin.Create("VirtualType", `{name: StructrScript, sourceType: Deal, filterExpression: "eq(this.status, 'open')", properties: [
				{targetName: title, outputFunction: "upper(this.name)"}, {targetName: chairs, outputFunction: "mult(this.seats, 2)"}]}`)
			for _, name := range []string{"Deal", "JavaScript", "StructrScript"} {
				b.Run(name, func(b *testing.B) {
					admin.Get("~/"+name+"?_disableSoftLimit").Expect("result_count", fmt.Sprint(rows))
					for b.Loop() {
						admin.Get("~/" + name + "?_disableSoftLimit")
					}
					b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
				})
			}
		})
	}
}

func TestAViewInTheURLShowsNoMoreOfRelatedNodes(t *testing.T) {
	admin := startWithDeals(t).Admin
	admin.Create("VirtualType", "{name: Owned, sourceType: Deal, properties: [{sourceName: owner}]}")
	for _, path := range []string{"~/Owned", "~/Owned/" + admin.Get("~/Deal").Text("result.0.id")} {
		admin.Get(path+"/all").Expect("result", admin.Get(path).Text("result"))
	}
}

func TestADistanceSearchIsRefusedRatherThanIgnored(t *testing.T) {
	admin := startWithDeals(t).Admin
	admin.Create("VirtualType", "{name: Offer, sourceType: Deal}")
	admin.Do(http.MethodGet, "~/Offer?_latlon=1,1&_distance=5", nil).Want(400)
}
