package rest_test

import (
	"encoding/binary"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"unicode/utf16"

	"github.com/graft-dev/graft/host/internal/apptest"
)

func startWithNotes(t testing.TB, settings ...string) *apptest.App {
	app := apptest.Start(t, settings...)
	app.Admin.Create("SchemaNode", `{name: Note, inheritedTraits: [Location],
		schemaProperties: [{name: due, propertyType: Date}, {name: code, propertyType: String, unique: true}],
		schemaViews: [{name: web, nonGraphProperties: "name, next"}]}`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Note, targetType: Note, relationshipType: SEES,
		targetJsonName: next, sourceJsonName: previous, autocreationFlag: 1}`)
	return app
}

func wantMessage(t *testing.T, r *apptest.Response, status int, part string) {
	t.Helper()
	if !strings.Contains(r.Want(status).Text("message"), part) {
		t.Errorf("the message lacks %q: %v", part, r)
	}
}

func inUTF16(order binary.AppendByteOrder, text string) (encoded []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		encoded = order.AppendUint16(encoded, unit)
	}
	return encoded
}

func TestBodiesAsPeopleSaveThem(t *testing.T) {
	app := startWithNotes(t)
	const body = "{\"name\": \"Größe 🐢\"}\r\n"
	for _, encoded := range [][]byte{[]byte("\uFEFF" + body), inUTF16(binary.LittleEndian, "\uFEFF"+body),
		inUTF16(binary.BigEndian, "\uFEFF"+body), inUTF16(binary.LittleEndian, body)} {
		app.Admin.Get("~/Note/"+app.Admin.Create("Note", encoded)).Expect("result.name", "Größe 🐢")
	}
	latin1 := []byte("{\"name\": \"Gr\xf6\xdfe\"}")
	wantMessage(t, app.Admin.Do("POST", "~/Note", latin1), 400, "UTF-8")
	declared := app.Admin.With("Content-Type", "application/json; charset=ISO-8859-1")
	app.Admin.Get("~/Note/"+declared.Create("Note", latin1)).Expect("result.name", "Größe")
	wantMessage(t, app.Admin.Do("POST", "~/Note", "{\n\"name\": \"a\"\n\"code\": 1}"), 400, "line 3, column 1")
}

func TestLimitsRefuseAndStoreNothing(t *testing.T) {
	app := startWithNotes(t)
	wantMessage(t, app.Admin.Do("POST", "~/Note", strings.Repeat(`{next: [`, 200)+strings.Repeat(`]}`, 200)), 400, "nested more than")
	wantMessage(t, app.Admin.Do("GET", "~/Note?name="+strings.Repeat("a;", 10001), nil), 400, "at most")
	wantMessage(t, app.Admin.Do("GET", "~/Note?"+strings.Repeat("_sort=name&", 17), nil), 400, "sort keys")
	var keys strings.Builder
	for i := range 2001 {
		fmt.Fprintf(&keys, "k%d: 1,", i)
	}
	wantMessage(t, app.Admin.Do("POST", "~/Note", "{"+keys.String()+"}"), 422, "at most")
	app.Admin.Get("~/Note?_pageSize=99999999999999999999&_page=99999999999999999999").Expect("result_count", "0")
}

func TestOnlyOperatorsMayWorkWithoutATimeLimit(t *testing.T) {
	app := startWithNotes(t, "database.transaction.timeout = 1ns")
	app.Admin.Create("ResourceAccess", `{signature: Note, flags: 64}`)
	many := "[" + strings.Repeat("{},", 500) + "]"
	app.Anonymous.Do("POST", "~/Note", many).Want(422).Expect("errors.0.token", "time_limit_exceeded")
	app.Admin.Must("POST", "~/Note", many)
	app.Admin.Get("~/Note?_pageSize=1").Expect("result_count", "500")
}

func TestACyclicGraphCannotExhaustTheServer(t *testing.T) {
	app := startWithNotes(t, "jsonrestservlet.maxnestedobjects = 5000")
	all := app.Admin.Must("POST", "~/Note", "["+strings.Repeat("{},", 14)+"]").Text("result")
	app.Admin.Must("POST", "~/maintenance/setNodeProperties", `{type: Note, next: `+all+`}`)
	app.Admin.Do("GET", "~/Note/web?_outputNestingDepth=1000000", nil).Want(422).Expect("errors.0.token", "output_limit_exceeded")
	app.Admin.Get("~/Note/web?_outputNestingDepth=1").Expect("result_count", "14")
}

func TestLargeAnswersArriveWhole(t *testing.T) {
	app := startWithNotes(t, "jsonrestservlet.maxoutput = 1MiB")
	text := strings.Repeat("<é>", 1000)
	app.Admin.Must("POST", "~/Note", "["+strings.Repeat(`{name: "`+text+`"},`, 300)+"]")
	client := app.Admin.OverSocket()
	client.Get("~/Note?_pageSize=100").Expect("result.99.name", text)
	page := string(client.With("Accept", "text/html").Get("~/Note?_pageSize=100").Body)
	if n := strings.Count(page, "&lt;é&gt;"); n != 100*1000 || strings.Contains(page, "<é>") || !strings.HasSuffix(page, "</html>") {
		t.Errorf("the page has %d escaped texts", n)
	}
	client.Do("GET", "~/Note", nil).Want(422).Expect("errors.0.token", "output_limit_exceeded")
}

func TestOutputSentBackChangesNothing(t *testing.T) {
	app := startWithNotes(t)
	app.Admin.Create("SchemaProperty", `[{schemaNode: {name: Note}, name: nextCount, propertyType: Count, format: next},
		{schemaNode: {name: Note}, name: nextNames, propertyType: Notion, format: "next, name"}]`)
	id := app.Admin.Create("Note", `{name: a, due: "2024-05-06T07:08:09.123Z", next: [{name: twin}, {name: twin}]}`)
	for _, view := range []string{"all", "ui", "custom", "public"} {
		before := app.Admin.Get("~/Note/" + id + "/" + view).Text("result")
		app.Admin.Must("PUT", "~/Note/"+id, before)
		app.Admin.Get("~/Note/"+id+"/"+view).Expect("result", before)
	}
	app.Admin.Get("~/Note?due=2024-05-06T07:08:09.123Z").Expect("result_count", "1")
}

func TestARefusedSchemaChangeNamesTypeAndProperty(t *testing.T) {
	app := startWithNotes(t)
	for _, bad := range []string{`propertyType: Cypher`, `propertyType: String, format: "("`, `propertyType: Count, format: nothing`,
		`propertyType: Date, defaultValue: soon`, `propertyType: String, dbName: code`, `propertyType: Notion, format: "next, nothing"`} {
		body := `[{schemaNode: {name: Note}, name: fine, propertyType: String}, {schemaNode: {name: Note}, name: extra, ` + bad + `}]`
		wantMessage(t, app.Admin.Do("POST", "~/SchemaProperty", body), 422, "Note.extra")
		app.Admin.Do("GET", "~/Note?fine=x", nil).Want(400)
	}
	wantMessage(t, app.Admin.Do("POST", "~/SchemaNode", `{name: Pilot, inheritedTraits: [User],
		schemaProperties: [{name: isAdmin, propertyType: Boolean}]}`), 422, "Pilot.isAdmin")
}

func TestAddressSearch(t *testing.T) {
	var asked atomic.Int32
	geocoder := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Add(1)
		switch {
		case r.URL.Query().Get("format") != "json" || strings.HasPrefix(r.UserAgent(), "Go-http-client"):
			w.WriteHeader(http.StatusForbidden)
		case strings.Contains(r.URL.Query().Get("q"), "Aubach & Ring"):
			_, _ = w.Write([]byte(`[{"place_id": 1, "lat": "48.0", "lon": "11.0", "display_name": "Aubach"}, {"lat": "0", "lon": "0"}]`))
		case r.URL.Query().Get("q") == "Broken":
			_, _ = w.Write([]byte(`<html>`))
		default:
			_, _ = w.Write([]byte(`[]`))
		}
	}))
	defer geocoder.Close()
	app := startWithNotes(t, "geocoding.url = "+geocoder.URL+"/search?key=sesame")
	app.Admin.Must("POST", "~/Note", `[{name: near, latitude: 48.01, longitude: 11}, {name: far, latitude: 0, longitude: 0}]`)
	for range 2 {
		app.Admin.Get("~/Note?_location=Germany,Aubach+%26+Ring&_distance=5").Expect("result.*.name", `["near"]`)
	}
	if asked.Load() != 1 {
		t.Errorf("the geocoder was asked %d times", asked.Load())
	}
	app.Admin.Get("~/Note?_country=Germany&_city=Aubach+%26+Ring&_distance=5").Expect("result.*.name", `["near"]`)
	wantMessage(t, app.Admin.Do("GET", "~/Note?_city=Nowhere&_distance=5", nil), 422, "does not know")
	wantMessage(t, app.Admin.Do("GET", "~/Note?_city=Broken&_distance=5", nil), 422, "no usable answer")
	geocoder.Close()
	wantMessage(t, app.Admin.Do("GET", "~/Note?_city=Away&_distance=5", nil), 422, "no usable answer")
	if log := app.Log(); !strings.Contains(log, "The geocoder failed") || strings.Contains(log, "sesame") {
		t.Errorf("the log is %s", log)
	}
}

// FuzzRequest sends any path, query and body. The server may refuse them, but never fails.
func FuzzRequest(f *testing.F) {
	f.Add(uint8(0), "Note/web", "name=a;b&_sort=due&due=[+TO+2024-01-01T00:00:00Z]", "")
	f.Add(uint8(1), "Note", "", `{code: a, next: [{code: a}, null, 5], owner: {}, type: Note}`)
	f.Add(uint8(1), "NoteSEESNote", "", `{sourceId: [], targetId: {}}`)
	f.Add(uint8(1), "SchemaNode", "", `{name: Tag, inheritedTraits: [null, RelationshipInterface], schemaProperties: [{}]}`)
	f.Add(uint8(2), "Note", "", `[{id: null, name: {}}]`)
	f.Add(uint8(3), "Note", "next=,&_latlon=90,180&_distance=0", "")
	f.Add(uint8(0), "Note/in/all", "sourceId=x&_sort=createdDate&_sort=id", "")
	f.Fuzz(func(t *testing.T, verb uint8, path, query, body string) {
		app := startWithNotes(t)
		app.Admin.Create("Note", `{code: a, next: [{code: b}]}`)
		if r := app.Admin.Do([]string{"GET", "POST", "PATCH", "DELETE", "PUT"}[verb%5], "~/"+path+"?"+query, body); r.Status >= 500 {
			t.Fatal(r)
		}
	})
}
