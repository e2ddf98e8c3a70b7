package sandbox_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/tenants"
	"github.com/graft-dev/graft/plugins/bundle"
)

// startingWith is a JavaScript plugin that runs some code as it loads, and has the function one.
func startingWith(code string, sourceMap []byte) []byte {
	return bundle.Encode([]byte(code+"; var graftPlugin = {one() { return 1; }};"), sourceMap)
}

func stranger(app *apptest.App) *apptest.Client {
	app.Admin.Must("PUT", "/structr/tenants/stranger", `{"adminPassword": "a long secret"}`)
	return app.As("admin", "a long secret").With(tenants.Header, "stranger")
}

func TestABundlesOwnTextCountsAsLoaded(t *testing.T) {
	app := apptest.Start(t, patient, "sandbox.total.modules = 64MiB")
	admin := stranger(app)
	for n := range 6 {
		admin.Must("PUT", fmt.Sprint("/structr/plugins/p", n), startingWith("", make([]byte, 4<<20)))
	}
	// The JavaScript guest is two modules. A tenant's share is 16 MiB.
	if loaded := sandbox.Of(app.Kernel).Usage().Modules - 2; loaded > 3 {
		t.Errorf("%d plugins of 4 MiB are loaded", loaded)
	}
}

// A start is no request's work, so it does not count against the tenant's share of memory.
func TestATenantStartsOnePluginAtATime(t *testing.T) {
	const count = 8
	app := apptest.Start(t, patient, "sandbox.total.memory = 64MiB")
	admin := stranger(app)
	for n := range count {
		admin.Must("PUT", fmt.Sprint("/structr/plugins/p", n),
			startingWith("var kept = new Uint8Array(12 << 20); for (const began = Date.now(); Date.now() - began < 100;)", nil))
	}
	app.Restart()
	var callers sync.WaitGroup
	for n := range count {
		callers.Go(func() { admin.Do("POST", fmt.Sprintf("/structr/plugins/p%d/call/one", n), nil).Expect("result", "1") })
	}
	callers.Wait()
}

// A page goes on after each failed expression, and a start has time of its own.
func TestARequestTriesAFailingStartOnce(t *testing.T) {
	settings := filepath.Join(t.TempDir(), "graft.conf")
	limit := func(memory string) {
		if err := os.WriteFile(settings, []byte("sandbox.memory = "+memory), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	limit("64MiB")
	app := apptest.StartWith(t, launch.Options{ConfigFile: settings}, patient)
	app.Admin.Must("PUT", "/structr/plugins/large", startingWith("var kept = new Uint8Array(12 << 20)", nil))
	limit("8MiB")
	app.Restart()
	app.Run(func(tx *objects.Tx) error {
		_, first := sandbox.Of(app.Kernel).Function(tx, "large", "one")
		_, second := sandbox.Of(app.Kernel).Function(tx, "large", "one")
		if cause := errors.Unwrap(first); cause == nil || !errors.Is(second, cause) {
			t.Errorf("got %v, and then another failure: %v", first, second)
		}
		return nil
	})
}
