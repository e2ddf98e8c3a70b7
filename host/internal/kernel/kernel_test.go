package kernel_test

import (
	"context"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/storage/graph"
)

func TestAFullTenantOpensThoughItsIndexesMustBeBuilt(t *testing.T) {
	app := apptest.Start(t)
	app.Admin.Must("PUT", "/structr/tenants/full", `{"adminPassword": "a long password"}`)
	app.Admin.Must("PUT", "/structr/tenants/full", `{"limits": {"storage": "1KiB"}}`)
	tenant, err := app.Kernel.App(t.Context(), "full")
	if err == nil {
		err = tenant.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error { return tx.Store().Delete(graph.Key("indexes")) })
	}
	if err != nil {
		t.Fatal(err)
	}
	app.Restart()
	app.As("admin", "a long password").With("X-Graft-Tenant", "full").Get("~/User").Expect("result_count", "1")
}

func TestARequestThatShutdownEndsIsNoServerError(t *testing.T) {
	app := apptest.Start(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var response web.Response
	if app.Kernel.Serve(ctx, &web.Request{Method: "GET", Path: "/structr/rest/User"}, &response); response.Status != 503 {
		t.Errorf("got %d: %s", response.Status, response.Body)
	}
}
