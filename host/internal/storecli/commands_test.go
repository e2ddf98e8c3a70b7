package storecli_test

import (
	"bytes"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/storecli"
	"github.com/graft-dev/graft/storage/graph"
)

func run(args ...string) (string, error) {
	var output bytes.Buffer
	root := &cobra.Command{Use: "graft", SilenceUsage: true}
	root.AddCommand(storecli.Commands()...)
	root.SetArgs(args)
	root.SetOut(&output)
	root.SetErr(&output)
	err := root.Execute()
	return output.String(), err
}

func expect(t *testing.T, succeeds bool, text string, args ...string) {
	t.Helper()
	if output, err := run(args...); (err == nil) != succeeds || !strings.Contains(output, text) {
		t.Fatalf("%v ended with %v, and should print %q:\n%s", args, err, text, output)
	}
}

func TestCheckFindsDamageThatRebuildIndexMends(t *testing.T) {
	app := apptest.Start(t)
	id := app.Admin.Create("Group", `{"name": "staff"}`)
	expect(t, true, " 0 problems", "check", "--url", app.URL())

	app.Run(func(tx *objects.Tx) error {
		prefix := []byte("xGroup\x00")
		entries := tx.Store().Scan(prefix, graph.After(prefix), true)
		entries.Next()
		return errors.Join(tx.Store().Delete(entries.Key()), entries.Close())
	})
	expect(t, false, "Group "+id+" is missing", "check", "--url", app.URL())
	app.Admin.Must("POST", "~/maintenance/rebuildIndex", nil)
	expect(t, true, " 0 problems", "check", "--url", app.URL())
}

func TestAFailedBackupSparesTheLastOne(t *testing.T) {
	app, dir := apptest.Start(t), t.TempDir()
	file := filepath.Join(dir, "app.graft")
	expect(t, true, "Saved and verified", "backup", file, "--url", app.URL())
	good, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(good[:len(good)-1]) }))
	defer proxy.Close()

	expect(t, false, "truncated", "backup", file, "--url", proxy.URL)
	expect(t, false, "401", "backup", file, "--url", app.URL(), "--password", "wrong")
	expect(t, false, "is not a graft data folder", "backup", file, "--data", filepath.Join(dir, "mistyped"))
	expect(t, false, "is not a file", "backup", dir, "--url", app.URL())
	entries, _ := os.ReadDir(dir)
	if now, _ := os.ReadFile(file); len(entries) != 1 || !bytes.Equal(now, good) {
		t.Errorf("the folder holds %v, or the backup has changed", entries)
	}
}
