package deploy

import (
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/value"
)

func FuzzNamesSurviveTheFileSystem(f *testing.F) {
	for _, name := range []string{"a/b: c.", "..", "100%~2", "NUL.txt", ".well-known", "Thumbs.db", ""} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		name = strings.ToValidUTF8(name, "")
		for names, i := (namer{}), 0; i < 2; i++ {
			if file := names.pathFor("files", name); nameAt(file) != name || !fs.ValidPath(file) || isIgnored(file) || strings.Count(file, "/") != 1 {
				t.Errorf("%q is written as %q", name, file)
			}
		}
	})
}

func FuzzFormattedJSONReadsBack(f *testing.F) {
	f.Add([]byte("// {\n{a: 'it\\'s', \"b\": [{}, {c: http://x/y}, /* , */ 1.5,], d:'}'}"))
	f.Fuzz(func(t *testing.T, text []byte) {
		doc, err := parseDocument("f", text)
		if err != nil {
			return
		}
		again, err := parseDocument("f", formatJSON(doc.root))
		if err != nil || string(value.AppendJSON(nil, again.root)) != string(value.AppendJSON(nil, doc.root)) && !strings.Contains(string(text), "-0") {
			t.Errorf("%q is written as %q: %v", text, formatJSON(doc.root), err)
		}
	})
}

func FuzzAnyFolderIsPlannedOrRefused(f *testing.F) {
	f.Add("schema/A.json", []byte(`{"properties": {"a": "String"}, "relationships": [{}], "methods": {"m": {"parameters": {"p": null}}}}`))
	f.Add("files.json", []byte(`{"/a/b/": {}}`))
	f.Add("access.json", []byte(`[{"anonymous": ["GET"]}]`))
	f.Fuzz(func(t *testing.T, name string, content []byte) {
		if _, err := Unzip(content); err != nil && fault.From(err).Code != 400 {
			t.Error(err)
		}
		if _, err := planApp(Folder{markerFile: []byte("{format: 1}"), name: content}); err != nil && fault.From(err).Code != 422 {
			t.Error(err)
		}
	})
}

// The line scanner reads lenient JSON a second time, and must find the objects and keys that the parser does.
func TestLineScannerAgreesWithTheParser(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	gap := func() string { return pick("", "", " ", "\n", "/* {,' */", " // \"{\n") }
	for range 3000 {
		text, lines := "", map[string]int{}
		var write func(depth int)
		write = func(depth int) {
			shape := pick("{}", "{}", "[]", "")
			if text += gap(); shape == "" || depth > 2 {
				text += pick(`"a\"{,"`, `'b\'['`, "it's", "http://x/y", "1.5", "null", "a:b", `""`, "'//'") + gap()
				return
			}
			text += shape[:1]
			for i := range random.IntN(3) {
				if i > 0 {
					text += ","
				}
				if key, quote := fmt.Sprint("k", len(lines)), pick("", `"`, "'"); shape == "{}" {
					text += gap()
					lines[key] = strings.Count(text, "\n") + 1
					text += quote + key + quote + gap() + ":"
				}
				write(depth + 1)
			}
			text += shape[1:] + gap()
		}
		write(0)
		doc, err := parseDocument("f", []byte(text))
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		for object := range doc.lines {
			for key := range object.All() {
				if at := (&entry{doc: doc, written: object}).placeOf(key); at.line == lines[key] {
					delete(lines, key)
				}
			}
		}
		if len(lines) > 0 {
			t.Fatalf("%q: %v not found", text, lines)
		}
	}
}

func FuzzAScriptFileIsExportedAsItWasImported(f *testing.F) {
	for _, code := range []string{" {\r\n return 1; } ", "{{}}", "{ a } // }", "{}", "{\uFEFF}"} {
		f.Add(code)
	}
	f.Fuzz(func(t *testing.T, code string) {
		if body, ok := scriptBody(code); ok {
			if again, ok := scriptBody(scriptSource(body)); !ok || again != body {
				t.Errorf("%q is written as %q, and then as %q", code, body, again)
			}
		}
	})
}
