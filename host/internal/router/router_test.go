package router

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func mustParse(t testing.TB, text string) *Template {
	t.Helper()
	template, err := Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return template
}

func valuesOf(m Match) map[string]string {
	values := map[string]string{}
	for _, p := range m.Params {
		values[p.Name] = p.Text
	}
	return values
}

func TestParseRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"a/:rest*/edit":             "last segment",
		"a/:id([0-9)":               "does not compile",
		"a/:id([^/]+)":              "cannot hold /",
		"a/:":                       "parameter name",
		"a/:id-x":                   "parameter name",
		"a/:id?*":                   "parameter name",
		"a/{1}":                     "parameter name",
		"a/{}":                      "parameter name",
		"a/{id":                     "not balanced",
		"a/id}":                     "not balanced",
		"a/{{id}}":                  "not balanced",
		"a//b":                      "empty",
		"/structr/:x":               "belong to the server",
		strings.Repeat("a/", 33):    "at most 32",
		strings.Repeat("abc", 2000): "at most 4096",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %v, want %q", text, err, want)
		}
	}
}

func TestSplit(t *testing.T) {
	for raw, want := range map[string][]string{
		"/": nil, "///": nil, "/a//b//": {"a", "", "b"}, "//a": {"", "a"},
		"/a%2Fb/100%2541/a+b/%C3%BC": {"a/b", "100%41", "a+b", "ü"},
	} {
		if got, err := Split(raw); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", raw, got, err)
		}
	}
	for _, raw := range []string{"/%", "/%zz", "/%FF", "/\xff", "/a%00", "/a/../b", "/./a", "/%2e%2E"} {
		if got, err := Split(raw); err == nil {
			t.Errorf("%s: got %q, want an error", raw, got)
		}
	}
}

func TestManyOptionalSegmentsAreNotExponential(t *testing.T) {
	table := NewTable([]*Template{mustParse(t, strings.Repeat(":o?/", maxSegments-1)+"end")})
	path := slices.Repeat([]string{"x"}, maxSegments/2)
	if table.Match(path, nil).Found || !table.Match(append(path, "end"), nil).Found {
		t.Error("want a match only with the last segment")
	}
}

func TestSlowRegexCountsAsNoMatch(t *testing.T) {
	table := NewTable([]*Template{mustParse(t, `:x((a|aa)+\1b)`), mustParse(t, ":rest*")})
	got := table.Match([]string{strings.Repeat("a", 90)}, nil)
	if !got.Found || got.Route != 1 || len(got.TimedOut) != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestFindConflict(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"/a/:id/", "a/:id"}: true, {"a", "a/:x?"}: true, {"a/:x?/:y?/b", "a/:y?/b"}: true, {"/", ":x?"}: true,
		{"a/:x", "a/:y"}: false, {"a", "a/:rest*"}: false, {"a", "a/{x}"}: false, {"a/:x?", "a/:y?"}: false,
	} {
		a, b := mustParse(t, pair[0]), mustParse(t, pair[1])
		for _, templates := range [][]*Template{{a, b}, {b, a}} {
			if _, _, got := FindConflict(templates, func(int, int) bool { return false }); got != want {
				t.Errorf("%v: got %v", templates, got)
			}
			if _, _, got := FindConflict(templates, func(int, int) bool { return true }); got {
				t.Errorf("%v may coexist", templates)
			}
		}
	}
}

func TestBuild(t *testing.T) {
	for _, c := range []struct {
		template string
		params   []Param
		want     string
	}{
		{`item/:id(\d+)/:tab?`, []Param{{Name: "id", Text: "7"}}, "/item/7"},
		{`item/:id(\d+)`, []Param{{Name: "id", Text: "x"}}, ""},
		{"item/:id", nil, ""},
		{"item", []Param{{Name: "id", Text: "7"}}, ""},
		{"item/:id", []Param{{Name: "id", Text: ".."}}, ""},
		{"caffè/{a}/{b}/{c}", []Param{{Name: "b", Text: "a b/+"}}, "/caff%C3%A8//a%20b%2F%2B"},
		{"v{a}_{b}", []Param{{Name: "a", Text: "1"}}, "/v1_"},
		{"f/:p*", []Param{{Name: "p", Text: "x/y"}}, "/f/x/y"},
		{"f/:p*", []Param{{Name: "p", Segments: []string{"x/y", "z"}}}, "/f/x%2Fy/z"},
		{":p*", []Param{{Name: "p", Text: "/other.example"}}, ""},
		{":p*", nil, "/"},
	} {
		if got, ok := mustParse(t, c.template).Build(c.params); got != c.want || ok != (c.want != "") {
			t.Errorf("%s with %v: got %q, want %q", c.template, c.params, got, c.want)
		}
	}
}

// A wildcard's value may be a visitor's text, and building runs outside the sandbox's limits.
func TestBuildingALongWildcardAllocatesInProportion(t *testing.T) {
	template, params := mustParse(t, "f/:p*"), []Param{{Name: "p", Text: strings.Repeat("a/", 5000)}}
	if allocations := testing.AllocsPerRun(1, func() { template.Build(params) }); allocations > 100 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestBuiltPathsLeadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 2))
	pieces := []string{"/", "%2F", "%25", "+", "ü", "//", "%", " ", "?", "#", "a", ";"}
	word := func() string { return pieces[random.IntN(len(pieces))] + pieces[random.IntN(len(pieces))] }
	template := mustParse(t, "x/:a/{b}/:c*")
	table := NewTable([]*Template{template})
	for range 500 {
		rest := []string{word(), word()}
		want := []Param{{Name: "a", Text: word()}, {Name: "b", Text: word()}, {"c", strings.Join(rest, "/"), rest}}
		raw, _ := template.Build(want)
		path, err := Split(raw)
		if got := table.Match(path, nil).Params; err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%s: got %q (%v), want %q", raw, got, err, want)
		}
	}
}

func TestConvert(t *testing.T) {
	noon := time.Date(2026, 2, 14, 11, 34, 56, 0, time.UTC)
	for input, want := range map[string]any{
		"Integer -3.9": int64(-3), "Integer 1e3": int64(1000), "Integer 1e-999999999": int64(0), "Integer 010.5": int64(10),
		"Integer 2147483648": nil, "Integer 0x10": nil, "Integer 1_0": nil, "Integer ": nil, "Long 1e999999999": nil,
		"Long 9223372036854775807.9": int64(9223372036854775807), "Long 9223372036854775808": nil,
		"Double NaN": nil, "Double Inf": nil, "Double .5": 0.5, "Float 16777217": 16777216.0, "Float 1e39": nil,
		"Boolean TRUE": true, "Boolean 1": false, "String 007": "007",
		"Date 2026-02-14T12:34:56+0100": noon, "Date 2026-02-14T12:34:56.000+01:00": noon,
		"Date 2026-02-14": nil, "Date 2026-02-30T00:00:00Z": nil,
	} {
		valueType, text, _ := strings.Cut(input, " ")
		if got, err := Convert(text, valueType); (err != nil) != (want == nil) || err == nil && got != want {
			t.Errorf("%s: got %v, %v", input, got, err)
		}
	}
	if got, err := Convert("red", "Colour"); got != "red" || !errors.Is(err, ErrUnknownType) {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzConvert(f *testing.F) {
	for _, text := range []string{"-3.9", "1e3", ".5e-400", "9223372036854775807.9", "2026-02-14T12:34:56.789+0100"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if date, err := toDate(text); err == nil && date.Location() != time.UTC {
			t.Fatalf("%q gives %v", text, date)
		}
		decimal, decimalErr := toDecimal(text, 64)
		if math.IsNaN(decimal) || math.IsInf(decimal, 0) {
			t.Fatalf("%q gives %v", text, decimal)
		}
		whole, err := toInteger(text, math.MinInt32, math.MaxInt32)
		inRange := decimalErr == nil && math.Abs(decimal) < math.MaxInt32
		if inRange && err != nil || err == nil && (decimalErr != nil || math.Abs(float64(whole)-decimal) > 1) {
			t.Fatalf("%q is the Integer %d (%v) and the Double %v (%v)", text, whole, err, decimal, decimalErr)
		}
	})
}

func FuzzTemplateAndPath(f *testing.F) {
	f.Add(`a/:x?(\d+)/v{a}_{b}/:r*`, "/a/1/v1_2/x%2Fy")
	f.Fuzz(func(t *testing.T, text, raw string) {
		template, err := Parse(text)
		if err != nil {
			return
		}
		if again := mustParse(t, template.String()); again.String() != template.String() {
			t.Fatalf("%q became %q", template, again)
		}
		path, _ := Split(raw)
		for _, p := range NewTable([]*Template{template}).Match(path, nil).Params {
			if !slices.Contains(template.Names(), p.Name) {
				t.Fatalf("%q has no parameter %q", text, p.Name)
			}
		}
	})
}
