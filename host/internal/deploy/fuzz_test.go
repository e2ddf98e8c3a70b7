package deploy

import (
	"io/fs"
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
