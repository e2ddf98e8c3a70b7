package builtins

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/outbound"
	"github.com/graft-dev/graft/host/internal/value"
)

type testNode string

func (n testNode) NodeID() string { return string(n) }

type testContext struct{ client outbound.Client }

func (*testContext) Context() context.Context               { return context.Background() }
func (*testContext) Locale() string                         { return "en_US" }
func (*testContext) MaxBytes() int                          { return 1024 }
func (*testContext) ViewKeys(any, string) ([]string, error) { return []string{"id", "name"}, nil }
func (c *testContext) Outbound() *outbound.Client           { return &c.client }
func (*testContext) Get(node any, key string) (any, error)  { return key + " of " + Text(node), nil }

func (*testContext) DateFormat() *javafmt.DatePattern {
	pattern, _ := javafmt.CompileDate("yyyy-MM-dd'T'HH:mm:ssZ")
	return pattern
}

// call runs text such as split("a b"), whose arguments are JSON.
func call(t *testing.T, ctx Context, text string) (any, error) {
	t.Helper()
	name, list, _ := strings.Cut(strings.TrimSuffix(text, ")"), "(")
	args, err := value.ParseLenient([]byte("[" + list + "]"))
	if err != nil || Lookup(name) == nil {
		t.Fatalf("%s: %v", text, err)
	}
	return Lookup(name).Call(ctx, List(args))
}

func TestCalls(t *testing.T) {
	script, err := os.ReadFile("testdata/calls.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(script)) {
		text, want, ok := strings.Cut(strings.TrimSuffix(line, "\n"), " => ")
		if !ok {
			continue
		}
		result, err := call(t, &testContext{}, text)
		got := strings.ReplaceAll(Text(result), "\n", `\n`)
		if _, isText := result.(string); isText {
			got = "'" + got + "'"
		} else if err != nil {
			got = "error: " + err.Error()
		} else if result == nil {
			got = "null"
		}
		if got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestSignaturesGiveArgumentCounts(t *testing.T) {
	for signature, want := range map[string][2]int{"f()": {0, 0}, "f(a, b)": {2, 2}, "f(a[, b, c])": {1, 3}, "f([a])": {0, 1},
		"f(a...)": {0, Variadic}, "f(a, b...)": {1, Variadic}, "f(a[, b...])": {1, Variadic}} {
		if _, least, most := parseSignature(signature); [2]int{least, most} != want {
			t.Errorf("%s: %d to %d", signature, least, most)
		}
	}
}

func TestNodes(t *testing.T) {
	nodes := []any{testNode("b"), testNode("a"), testNode("b")}
	for name, c := range map[string][2]any{
		"extract":     {"x", "[x of b, x of a, x of b]"},
		"sort":        {"x", "[a, b, b]"},
		"mergeUnique": {"b", "[b, a, b]"},
		"complement":  {testNode("b"), "[a]"},
		"toCsv":       {"public", "\"id\";\"name\"\n\"id of b\";\"name of b\"\n\"id of a\";\"name of a\"\n\"id of b\";\"name of b\"\n"},
	} {
		if got, err := Lookup(name).Call(&testContext{}, []any{nodes, c[0]}); err != nil || Text(got) != c[1] {
			t.Errorf("%s: %q, %v", name, Text(got), err)
		}
	}
}

func TestAnyArgumentsGiveAResultOrAnError(t *testing.T) {
	samples, _ := value.Parse([]byte(`[null, true, 0, -1, 9223372036854775807, -1e308, 2.5, "", "a b", "12", "yyyy", "(", [], [null, [1]], {}, {"a": []}]`))
	pool, random := append(List(samples), testNode("n"), []any{testNode("n")}), rand.New(rand.NewPCG(3, 4))
	for _, f := range All() {
		for range 300 {
			args := make([]any, random.IntN(5))
			for i := range args {
				args[i] = pool[random.IntN(len(pool))]
			}
			before := fmt.Sprint(args)
			_, err := f.Call(&testContext{}, args)
			if err != nil && !errors.Is(err, ErrTooLarge) && !strings.HasPrefix(err.Error(), f.Name) || fmt.Sprint(args) != before {
				t.Fatalf("%s%s: %v, with the arguments now %v", f.Name, before, err, args)
			}
		}
	}
}

func TestResultsAreBounded(t *testing.T) {
	long := `"` + strings.Repeat("a", 600) + `"`
	for _, text := range []string{"random(1e12)", "join([1, 2, 3], L)", "concat(L, L)", "strReplace(L, a, L)", `split(L, "")`,
		"toCsv([{}], [L, L])", `fromJson("[` + strings.Repeat("{},", 40) + `1]")`, `fromCsv("` + strings.Repeat("h", 600) + `\n1\n2")`} {
		if _, err := call(t, &testContext{}, strings.ReplaceAll(text, "L", long)); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%.30s: %v", text, err)
		}
	}
}

func TestRandomValues(t *testing.T) {
	for text, form := range map[string]string{"random(100)": "^[A-Za-z0-9]{100}$", "random_uuid()": "^[0-9a-f]{32}$", "rint(1e15)": `^\d+$`} {
		a, _ := call(t, &testContext{}, text)
		if b, _ := call(t, &testContext{}, text); a == b || !regexp.MustCompile(form).MatchString(Text(a)) {
			t.Errorf("%s: %v, %v", text, a, b)
		}
	}
}

func TestHTTPFunctions(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		w.Header().Set("Content-Type", "text/plain; charset=ISO-8859-1")
		w.WriteHeader(http.StatusTeapot)
		_, _ = fmt.Fprintf(w, "\xe9 %s %s %s%s %s", r.Method, r.Header.Get("X-Key"), r.Header.Get("Content-Type"), r.Header.Get("Accept"), body)
	}))
	defer server.Close()
	ctx := &testContext{}
	if _, err := call(t, ctx, "GET('"+server.URL+"')"); err == nil || !strings.Contains(err.Error(), "allow-list") {
		t.Errorf("without a list: %v", err)
	}
	ctx.client.Policy, _ = outbound.NewPolicy([]string{regexp.QuoteMeta(server.URL)})
	if _, err := call(t, ctx, "add_header(X-Key, k)"); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		"GET(@, 'text/csv')": "é GET k text/csv ", "DELETE(@)": "é DELETE k  ", "PATCH(@, null)": "é PATCH k application/json ",
		"POST(@, {a: [1]})": `é POST k application/json {"a":[1]}`, "PUT(@, x, 'text/plain')": "é PUT k text/plain x",
	} {
		result, err := call(t, ctx, strings.Replace(text, "@", "'"+server.URL+"'", 1))
		answer, _ := result.(*value.Map)
		headers, _ := answer.Get("headers").(*value.Map)
		if err != nil || answer.Get("status") != int64(418) || answer.Text("body") != want || !slices.Contains(keysOf(headers), "Content-Type") {
			t.Errorf("%s: %s, %v", text, Text(result), err)
		}
	}
}
