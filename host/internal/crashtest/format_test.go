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
const sample = `{"name":"Zoë","big":-9007199254740993,"ratio":0.25,"done":true,"due":"2031-03-09T14:05:00+0000",` +
	`"zoned":"2031-03-09T15:05:00+01:00[Europe/Vienna]","tags":["a","b"],"sealed":"for few eyes","latitude":-33.86,"longitude":151.21}`

// fixtureConfig gives the flags with which a fixture is written and read.
func fixtureConfig(t *testing.T) []string {
	file := filepath.Join(t.TempDir(), "graft.conf")
	must(t, os.WriteFile(file, []byte("application.encryption.secret = the fixture's secret\n"), 0o600))
	return []string{"--config", file}
}

func TestEveryReleasedFormatStillOpensAndRuns(t *testing.T) {
	if *writeFixture {
		makeFixture(t, fmt.Sprint("testdata/format", storage.Format))
	}
	for format := 1; format <= storage.Format; format++ {
		fixture := fmt.Sprint("testdata/format", format)
		backup := filepath.Join(fixture, "backup.graft")
		t.Run(fixture+"/folder", func(t *testing.T) {
			dir := t.TempDir()
			must(t, os.CopyFS(dir, os.DirFS(filepath.Join(fixture, "data"))))
			useFixture(t, dir)
		})
		t.Run(fixture+"/backup in a folder", func(t *testing.T) {
			dir := t.TempDir()
			graft(t, "restore", backup, "--data", dir)
			useFixture(t, dir)
		})
		t.Run(fixture+"/backup in PostgreSQL", func(t *testing.T) {
			url := pgtest.URL(t)
			graft(t, "restore", backup, "--store", url)
			useFixture(t, t.TempDir(), "--store", url)
		})
	}
}

func useFixture(t *testing.T, dir string, store ...string) {
	graft(t, append([]string{"check", "--data", dir}, store...)...)
	n := startNode(t, dir, append(fixtureConfig(t), store...)...)
	b := &bank{t: t, sent: 20}
	b.transfer(n, nil)
	b.audit(n, []string{"t1", "t20", "t21"})
	n.expect(422, "POST", "~/Transfer", `{"code": "t1"}`)
	expectFilesAndPlugins(n)
	// Only ann's grant lets her read the sample.
	for _, filter := range []string{"name=Zo%C3%AB", "big=[%20TO%200]", "ratio=0.25", "done=true", "due=2031-03-09T14:05:00%2B0000",
		"zoned=2031-03-09T14:05:00Z", "tags=b&_inexact=1", "_latlon=-33.87,151.2&_distance=2"} {
		if body := n.expect(200, "GET", "~/Sample/kinds?"+filter, "", "X-User", "ann", "X-Password", "ann's password").body; !strings.Contains(body, sample) {
			t.Errorf("searching by %s gave %s", filter, body)
		}
	}
	if page := n.expect(200, "GET", "/samples", "").body; !strings.Contains(page, ">Zoë</li>") {
		t.Errorf("the page is %s", page)
	}
	n.expect(200, "GET", "~/me", "", "X-Graft-Tenant", "guest", "X-User", "admin", "X-Password", "the guest's password")
}

func makeFixture(t *testing.T, fixture string) {
	must(t, os.Mkdir(fixture, 0o755)) // A fixture is never replaced.
	n := startNode(t, t.TempDir(), fixtureConfig(t)...)
	b := openBank(t, n)
	fillWithFilesAndPlugins(n)
	n.expect(201, "PUT", "/structr/tenants/guest", `{"adminPassword": "the guest's password"}`)
	kind := n.create("SchemaNode", `{"name": "Sample", "inheritedTraits": ["Location"]}`)
	for name, propertyType := range map[string]string{"big": "Long", "ratio": "Double", "done": "Boolean", "due": "Date",
		"zoned": "ZonedDateTime", "tags": "StringArray", "sealed": "Encrypted"} {
		n.create("SchemaProperty", `{"schemaNode": %q, "name": %q, "propertyType": %q, "indexed": true}`, kind, name, propertyType)
	}
	n.create("SchemaView", `{"schemaNode": %q, "name": "kinds", "nonGraphProperties": %q, "sortOrder": %[2]q}`,
		kind, "name, big, ratio, done, due, zoned, tags, sealed, latitude, longitude")
	n.create("Security", `{"sourceId": %q, "targetId": %q, "allowed": ["read"]}`,
		n.create("User", `{"name": "ann", "password": "ann's password"}`), n.create("Sample", "%s", sample))
	n.create("ResourceAccess", `{"signature": "Sample/_Kinds", "flags": 1}`)
	n.create("Page", `{"name": "samples", "source": %q}`,
		`<ul><li data-structr-meta-function-query="find('Sample')" data-structr-meta-data-key="s">${s.name}</li></ul>`)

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
