package csv_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/web"
)

func start(t testing.TB, settings ...string) *apptest.App {
	app := apptest.Start(t, settings...)
	app.Admin.Create("SchemaNode", `{name: Port, schemaProperties: [{name: code, propertyType: String, unique: true},
		{name: depth, propertyType: Double}, {name: berths, propertyType: Integer}, {name: open, propertyType: Boolean},
		{name: since, propertyType: Date}, {name: tags, propertyType: StringArray}, {name: days, propertyType: DateArray}],
		schemaViews: [{name: sheet, nonGraphProperties: "name, code, depth"}]}`)
	app.Admin.Create("SchemaRelationshipNode", `{sourceType: Port, targetType: Port, relationshipType: FEEDS, targetMultiplicity: "1",
		targetJsonName: hub, sourceJsonName: feeders}`)
	return app
}

const clean = "name,code,depth\n\"Nouméa, Sud\",NOU,-1.5\nSète,SET,12\n"

func TestFilesAsPeopleSaveThemGiveTheSameData(t *testing.T) {
	admin := start(t).Admin
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("name\tcode\tdepth\r\nNouméa, Sud\tNOU\t-1.5\r\nSète\tSET\t12\r\n")
	for name, file := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\uFEFF" + clean,
		"Unicode text":    utf16,
		"Windows-1252":    strings.NewReplacer("é", "\xe9", "è", "\xe8").Replace(clean),
		"decomposed":      strings.Replace(clean, "è", "e\u0300", 1),
		"CR":              strings.ReplaceAll(clean, "\n", "\r"),
		"titles":          "Ports; all of them\n\"unclosed\n\n,,\n" + clean + " \n,,\n",
		"code fence":      "```csv\n" + clean + "```\n",
		"sep line":        "sep=|\nname|code|depth\nNouméa, Sud|NOU|-1.5\nSète|SET|12",
		"typed":           " Depth , NAME ,remark,Code,\n−15e-1, \"Nouméa, Sud\" ,x, NOU ,\n12.0, Sète,,SET,",
	} {
		t.Run(name, func(*testing.T) {
			admin.Must(http.MethodPost, "/structr/csv/Port", file).Want(201)
			admin.Get("~/Port/sheet?_sort=code").Expect("result",
				`[{"code":"NOU","depth":-1.5,"name":"Nouméa, Sud"},{"code":"SET","depth":12,"name":"Sète"}]`)
			admin.Must(http.MethodDelete, "~/Port", nil)
		})
	}
}

func TestBadFilesNameTheirCauseAndStoreNothing(t *testing.T) {
	admin := start(t).Admin
	admin.Create("SchemaMethod", `{name: onCreate, staticSchemaNodeName: Port, source: "{ if ($.this.name === 'Atlantis') $.error('name', 'sunk'); }"}`)
	for file, want := range map[string]string{
		"":                                        "is empty",
		"a,b\n1,2":                                "no line names one of the columns",
		"code,Name,NAME\n":                        "line 1: columns 2 and 3 are both name",
		"name,code\n\"a\nb\",A\nc,C,x":            "line 4, column 3: the row has 3 cells",
		"name,code\na,A\nb,\"B":                   "line 3, column 2: a quote is not closed",
		"name;depth\na;1\nb;1,5":                  `line 3, column 2 (depth): "1,5" is not a number`,
		"berths\n1.234":                           `line 2, column 1 (berths): "1.234" is ambiguous`,
		"berths\n99999999999":                     "line 2, column 1 (berths): Port.berths must_be_in_range",
		"open\nmaybe":                             "neither true nor false",
		"since\n01/02/2024":                       `"01/02/2024" is not a date`,
		"since\n2024-05-06 07:08":                 "has no time zone",
		"tags\na":                                 "is not a list",
		"name,hub\na,XXX":                         `line 2, column 2 (hub): "XXX" is not the id or code of any Port`,
		"name,code\nfine,B\n\na,A\nb,A":           "line 4, column 2 (code): Port.code already_taken",
		"code,name\nA,a\nB,Atlantis":              "line 3, column 2 (name): Port.name sunk",
		"name,depth\na,1.5\nb,2\nTotal,3.5":       "line 4, column 1: this row totals the others",
		"name\nS\xe8te\n\xcc\xee\xf1\xea\xe2\xe0": "Windows-1252 at line 3, column 1",
	} {
		if answer := admin.Do(http.MethodPost, "/structr/csv/Port", file).Want(422); !strings.Contains(answer.Text("message"), want) {
			t.Errorf("%q: %v", file, answer)
		}
	}
	admin.Get("~/Port").Expect("result", "[]")
	admin.Do(http.MethodPost, "/structr/csv/Port", "name,code\na,A\nb,A").Expect("errors.*.csvLine", "[2,3]").Expect("errors.*.csvColumn", "[2,2]")
	admin.Must(http.MethodPost, "/structr/csv/Port", "name,depth\na,1.5\nb,2\nTotal,7")
	admin.With("X-CSV-Range", "1-3").Must(http.MethodPost, "/structr/csv/Port", "name,depth\na,1.5\nb,2\nTotal,3.5").Expect("result_count", "3")
}

func TestTimesAsDatabasesExportThem(t *testing.T) {
	admin := start(t).Admin
	admin.Must(http.MethodPost, "/structr/csv/Port", "since\n2024-05-06 07:08:00Z\n2024-05-06 09:08:00.000+02\n2024-05-06T06:08-01:00")
	admin.Get("~/Port?since=2024-05-06T07:08:00Z").Expect("result_count", "3")
}

func TestInputFunctionsFailWithTheirLine(t *testing.T) {
	admin := start(t).Admin
	admin.Create("VirtualType", `{name: Harbour, sourceType: Port, properties: [{sourceName: depth, targetName: Tiefe,
		inputFunction: "{ $.assert($.input !== '?', 409, 'ask'); if ($.input === '!') throw new Error('loud'); return $.parseNumber($.input, 'de'); }"}]}`)
	answer := admin.Do(http.MethodPost, "/structr/csv/Harbour", "Tiefe;\n1\n!").Want(422)
	if message := answer.Text("message"); !strings.Contains(message, "line 3, column 1 (Tiefe)") || !strings.Contains(message, "loud") {
		t.Error(answer)
	}
	admin.Do(http.MethodPost, "/structr/csv/Harbour", "Tiefe\n?").Want(409).Expect("message", "ask").Expect("errors", "[]")
	admin.Must(http.MethodPost, "/structr/csv/Harbour", "Tiefe;\n1.234,5")
	admin.Get("~/Harbour").Expect("result.*.Tiefe", "[1234.5]")
}

func TestAnExportImportsAsItWas(t *testing.T) {
	admin := start(t).Admin
	hub := admin.Create("Port", `{name: "'=a; \"b\"\r\n ", code: " -x", depth: 1e-9, berths: -3, open: true, since: "2031-04-05T06:07:08Z",
		tags: ["a, b", "\"", "=c", ""], days: ["2031-04-05T06:07:08Z"]}`)
	admin.Create("Port", "{name: feeder, hub: "+hub+"}")
	const only = "application/json; properties=id,type,name,code,depth,berths,open,since,tags,days,hub"
	before := admin.Get("~/Port/custom?_sort=name").Text("result")
	sheet := admin.With("Accept", only).Get("/structr/csv/Port/custom?_sort=name&bom=1").Body
	admin.Must(http.MethodDelete, "~/Port", nil)
	admin.Must(http.MethodPost, "/structr/csv/Port", sheet)
	admin.Get("~/Port/custom?_sort=name").Expect("result", before)
}

func TestLinksByUniqueValue(t *testing.T) {
	admin := start(t).Admin
	hub := admin.Must(http.MethodPost, "/structr/csv/Port", "name,code,hub\nA,A,\nB,B,A\nC,C,").Text("result.0")
	admin.Must(http.MethodPost, "/structr/csv/PortFEEDSPort", "sourceId,targetId\nC,A")
	admin.Must(http.MethodPost, "/structr/csv/Port/"+hub+"/feeders", "name\nD")
	admin.Get("~/Port/"+hub+"/feeders").Expect("result.*.name", `["B","C","D"]`)
}

func TestImportHasTheCallersRights(t *testing.T) {
	app := start(t)
	app.Admin.Create("Port", "{code: HIDDEN}")
	app.Admin.Create("User", "{name: ann, password: ann-password}")
	app.Admin.Must(http.MethodPost, "~/ResourceAccess", "[{signature: Port, flags: 5}, {signature: User, flags: 4}, {signature: SchemaNode, flags: 4}]")
	ann := app.As("ann", "ann-password")
	ann.Do(http.MethodPost, "/structr/csv/Port", "name,hub\na,HIDDEN").Want(422).Expect("errors.0.token", "object_not_found")
	ann.Do(http.MethodPost, "/structr/csv/User", "name,isAdmin\nbob,true").Want(422).Expect("errors.0.token", "is_read_only_property")
	ann.Do(http.MethodPost, "/structr/csv/SchemaNode", "name\nMine").Want(403)
	if sheet := ann.Get("/structr/csv/Port").Body; len(sheet) > 0 {
		t.Errorf("%s", sheet)
	}
}

func TestALargeFileOfAStrangerIsNotRead(t *testing.T) {
	app, large := start(t), clean+strings.Repeat("\n", 2<<20)
	for _, method := range []string{http.MethodPost, http.MethodGet} {
		content, response := strings.NewReader(large), &web.Response{}
		app.Kernel.Serve(t.Context(), &web.Request{Method: method, Path: "/structr/csv/Port", Client: netip.IPv6Loopback(),
			Content: content, ContentLength: content.Size(), MaxBody: 64 << 20}, response)
		if response.Status != 401 || content.Len() != len(large) {
			t.Errorf("%s gave %d, and %d bytes were read", method, response.Status, len(large)-content.Len())
		}
	}
	app.Admin.OverSocket().Must(http.MethodPost, "/structr/csv/Port", large).Expect("result_count", "2")
}

func TestPreviewStoresNothing(t *testing.T) {
	admin := start(t).Admin
	trying := admin.With("X-CSV-Preview", "1")
	trying.Must(http.MethodPost, "/structr/csv/Port", "Name;other\nS\xe8te;1\nb;2").Expect("result",
		`{"columns":[{"name":"Name","property":"name"},{"name":"other","property":null}],"encoding":"windows-1252","error":null,`+
			`"rowCount":2,"rows":[["Sète","1"]],"separator":";"}`)
	trying.Must(http.MethodPost, "/structr/csv/Port", "code\nA\nA").Expect("result.error.errors.0.token", "already_taken")
	admin.Get("~/Port").Expect("result", "[]")
}

func TestACutExportSaysSo(t *testing.T) {
	admin := start(t, "database.result.softlimit = 1").Admin
	admin.Must(http.MethodPost, "/structr/csv/Port", clean)
	for target, want := range map[string]string{"/structr/csv/Port": "1", "/structr/csv/Port?_disableSoftLimit": ""} {
		if got := admin.Get(target).Header.Get("X-CSV-Limited-To"); got != want {
			t.Errorf("%s: %q", target, got)
		}
	}
}

// BenchmarkImport stores rows with a unique column on disk, as CSV and as the same objects in JSON.
func BenchmarkImport(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		sheet, documents := []byte("name,code,depth,berths\n"), []byte("[")
		for i := range rows {
			sheet = fmt.Appendf(sheet, "Port %d,P%d,%d.5,%d\n", i, i, i%30, i%100)
			documents = fmt.Appendf(documents, `{"name":"Port %d","code":"P%d","depth":%d.5,"berths":%d},`, i, i, i%30, i%100)
		}
		for _, format := range []struct {
			name, target string
			body         []byte
		}{{"CSV", "/structr/csv/Port", sheet}, {"JSON", "~/Port", append(documents, ']')}} {
			b.Run(fmt.Sprint(rows, "/", format.name), func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					admin := start(b, "data = "+b.TempDir()).Admin
					b.StartTimer()
					admin.Must(http.MethodPost, format.target, format.body)
				}
				b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
			})
		}
	}
}
