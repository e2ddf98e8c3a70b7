package kernel

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestATenantCannotFloodTheLog(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		server := slog.New(slog.NewTextHandler(&out, nil))
		loud, quiet := tenantLog(server, "loud"), tenantLog(server, "quiet")
		text := strings.Repeat("x", 4096)
		for range 2000 {
			loud.Info(text)
			loud.With("plugin", "p").Warn("failed", "reason", text)
		}
		if out.Len() > tenantLogBurst || out.Len() < tenantLogBurst*9/10 {
			t.Errorf("the log has %d bytes, want nearly %d", out.Len(), tenantLogBurst)
		}
		out.Reset()
		quiet.Info(text)
		if !strings.HasSuffix(out.String(), " tenant=quiet\n") {
			t.Error("another tenant's line was dropped")
		}
		out.Reset()
		time.Sleep(time.Second)
		loud.Info("again")
		if !strings.Contains(out.String(), "msg=again tenant=loud droppedBefore=30") {
			t.Errorf("a second later the log has %q, want the line and about 3,000 dropped ones", out.String())
		}
	})
}
