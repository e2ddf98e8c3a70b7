package structrscript

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/evanw/esbuild/pkg/api"
)

func show(e *Expr) string {
	var args []string
	for _, arg := range e.Args {
		args = append(args, show(arg))
	}
	list := strings.Join(args, " ")
	switch e.Kind {
	case Literal:
		return fmt.Sprintf("%T:%v", e.Value, e.Value)
	case Name:
		return e.Name
	case Call, Group:
		return e.Name + "(" + list + ")"
	case Step:
		return show(e.Target) + "." + e.Name
	case Method:
		return show(e.Target) + "." + e.Name + "(" + list + ")"
	case Index:
		return show(e.Target) + "[" + list + "]"
	default:
		return show(e.Target) + "!" + list
	}
}

var trees = map[string]string{
	" \n":                         "<nil>:<nil>",
	`'it\'s (a, b)'`:              "string:it's (a, b)",
	`"\ud83d\ude00\t\d"`:          "string:😀\t\\d",
	"f(-2, 0.5, true, null)":      "f(float64:-2 float64:0.5 bool:true <nil>:<nil>)",
	"a . b-c [ 0 ].m('k', größe)": "a.b-c[float64:0].m(string:k größe)",
	"(a, b())":                    "(a b())",
	"f(request.page!1, x!none)":   "f(request.page!int64:1 x!string:none)",
	"f(a!0.5, b!false, c!'x y')":  "f(a!float64:0.5 b!bool:false c!string:x y)",
	"f(a!Infinity, b!0x10)":       "f(a!string:Infinity b!string:0x10)",
}

func TestParse(t *testing.T) {
	for source, want := range trees {
		e, err := Parse(source)
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := show(e); got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
}

func translate(source string) (Translation, error) {
	e, err := Parse(source)
	if err != nil {
		return Translation{}, err
	}
	return Translate(e, func(name string) bool { return name != "nope" && name != "page" })
}

func TestErrorsNameTheirPlace(t *testing.T) {
	for source, want := range map[string]string{
		"concat('a', 'b'":               `line 1, column 16: expected "," or ")", but the source ends`,
		"1 + 2":                         "line 1, column 3: expected the end, found '+'. StructrScript has no operators",
		"{ return 1; };":                "nothing before its { or after its }",
		"a!=b":                          "line 1, column 3: expected a default",
		"f('é',\n  'open)":              "line 2, column 3: the string is not closed",
		"f(a,)":                         "line 1, column 5: expected a value",
		"a.":                            "line 1, column 3: expected a name",
		"()":                            "line 1, column 1: the parentheses are empty",
		"1e999":                         "line 1, column 1: the number is too large",
		"f(\n nope())":                  "line 2, column 2: there is no function nope",
		"find('T', first(page(1)))":     "line 1, column 17: there is no function page",
		"if(true, 1)":                   "line 1, column 1: if takes 3 arguments, not 2",
		strings.Repeat("f(", 100_000):   "nested more than 200 deep",
		"a" + strings.Repeat(".b", 201): "nested more than 200 deep",
	} {
		if _, err := translate(source); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: got %v, want %s", source, err, want)
		}
	}
}

// Whatever parses must become valid JavaScript, with a position for each of its lines.
func FuzzTranslate(f *testing.F) {
	for source := range trees {
		f.Add(source)
	}
	f.Add("reduce(find('T', and(gt(1), if(a, page(2), null))), 0, map(data, is(accumulator, '\u2028')))")
	f.Fuzz(checkTranslation)
}

func TestRandomSources(t *testing.T) {
	tokens := []string{"f(", "find(", "map(", "if(", "gt(", "eq(", "(", ")", ")", ")", ",", ",", ".", "[", "]", "!", "a", "data", "this",
		"-0", "1e21", "null", "'", "'\\u2028'", "'\\ud800'", `"\\"`, "\\", "\n", "\xff", "é"}
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		var source strings.Builder
		for range 1 + random.IntN(8) {
			source.WriteString(tokens[random.IntN(len(tokens))])
		}
		checkTranslation(t, source.String())
	}
}

func checkTranslation(t *testing.T, source string) {
	translation, err := translate(source)
	if err != nil {
		if e, ok := errors.AsType[*Error](err); !ok || e.Line < 1 || e.Column < 1 {
			t.Fatalf("an error without a place: %v", err)
		}
		return
	}
	if got := strings.Count(translation.Source, "\n"); got != len(translation.Lines) || strings.ContainsAny(translation.Source, "\r\u2028\u2029") {
		t.Fatalf("%d lines, %d positions: %q", got, len(translation.Lines), translation.Source)
	}
	if result := api.Transform(translation.Source, api.TransformOptions{}); len(result.Errors) > 0 {
		t.Fatalf("%s: %s", translation.Source, result.Errors[0].Text)
	}
}
