package crashtest

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/pgtest"
)

var writeFixture = flag.Bool("write-fixture", false, "write the fixture of the present storage format, if there is none")

// sample has a value of every stored kind, with its keys in the order of the view.
const sample = `{"name":"Zoë","big":-9007199254740993,"ratio":0.25,"done":true,"due":"2031-03-09T14:05:00+0000","tags":["a","b"]}`

func TestEveryReleasedFormatStillOpensAndRuns(t *testing.T) {
	if *writeFixture {
		makeFixture(t, fmt.Sprint("testdata/format", storage.Format))
	}
	for format := 1; format <= storage.Format; format++ {
		fixture := fmt.Sprint("testdata/format", format)
		t.Run(fixture+"/folder", func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.CopyFS(dir, os.DirFS(filepath.Join(fixture, "data"))))
			graft(t, "check", "--data", dir)
			useFixture(t, startNode(t, dir))
		})
		t.Run(fixture+"/backup", func(t *testing.T) {
			url := pgtest.URL(t)
			graft(t, "restore", filepath.Join(fixture, "backup.graft"), "--store", url)
			useFixture(t, startNode(t, t.TempDir(), "--store", url))
		})
	}
}

func useFixture(t *testing.T, n *node) {
	b := &bank{t: t, sent: 20}
	b.transfer(n, nil)
	b.audit(n, []string{"t1", "t20", "t21"})
	n.expect(422, "POST", "~/Transfer", `{"code": "t1"}`)
	expectFilesAndPlugins(n)
	for _, filter := range []string{"name=Zo%C3%AB", "big=[%20TO%200]", "ratio=0.25", "done=true", "due=2031-03-09T14:05:00%2B0000"} {
		if body := n.expect(200, "GET", "~/Sample/kinds?"+filter, "").body; !strings.Contains(body, sample) {
			t.Errorf("searching by %s gave %s", filter, body)
		}
	}
	n.expect(200, "GET", "~/me", "", "X-Graft-Tenant", "guest", "X-User", "admin", "X-Password", "the guest's password")
}

func makeFixture(t *testing.T, fixture string) {
	must(t, os.Mkdir(fixture, 0o755)) // A fixture is never replaced.
	n := startNode(t, t.TempDir())
	b := openBank(t, n)
	fillWithFilesAndPlugins(n)
	n.expect(201, "PUT", "/structr/tenants/guest", `{"adminPassword": "the guest's password"}`)
	kind := n.create("SchemaNode", `{"name": "Sample"}`)
	for name, propertyType := range map[string]string{"big": "Long", "ratio": "Double", "done": "Boolean", "due": "Date", "tags": "StringArray"} {
		n.create("SchemaProperty", `{"schemaNode": %q, "name": %q, "propertyType": %q, "indexed": true}`, kind, name, propertyType)
	}
	n.create("SchemaView", `{"schemaNode": %q, "name": "kinds", "nonGraphProperties": %q, "sortOrder": %[2]q}`, kind, "name, big, ratio, done, due, tags")
	n.create("Sample", "%s", sample)

	// A restart turns the log into a table, so that the folder ends up with both.
	n.kill()
	n.start()
	for range 20 {
		b.transfer(n, nil)
	}
	graft(t, "backup", filepath.Join(fixture, "backup.graft"), "--url", "http://"+n.address)
	n.kill()
	must(t, os.CopyFS(filepath.Join(fixture, "data"), os.DirFS(n.dir)))
}
