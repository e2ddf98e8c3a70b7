package kernel

import (
	"context"
	"log/slog"
	"sync/atomic"

	"golang.org/x/time/rate"
)

// What a tenant may add to the server's log, which is the operator's disk.
const (
	tenantLogBytesPerSecond = 32 << 10
	tenantLogBurst          = 4 << 20
	// lineOverhead stands for the time, the level and the tenant's name.
	lineOverhead = 100
)

// tenantLog gives the logger of an untrusted tenant. It drops the lines past the tenant's rate, and the
// next line that passes says how many they were.
func tenantLog(log *slog.Logger, tenant string) *slog.Logger {
	allowance := &logAllowance{bytes: rate.NewLimiter(tenantLogBytesPerSecond, tenantLogBurst)}
	return slog.New(limitedHandler{log.With("tenant", tenant).Handler(), allowance})
}

type logAllowance struct {
	bytes   *rate.Limiter
	dropped atomic.Int64
}

type limitedHandler struct {
	slog.Handler
	*logAllowance
}

func (h limitedHandler) Handle(ctx context.Context, line slog.Record) error {
	size := lineOverhead + len(line.Message)
	line.Attrs(func(a slog.Attr) bool {
		size += len(a.Key) + len(a.Value.String())
		return true
	})
	if !h.bytes.AllowN(line.Time, size) {
		h.dropped.Add(1)
		return nil
	}
	if dropped := h.dropped.Swap(0); dropped > 0 {
		line = line.Clone()
		line.AddAttrs(slog.Int64("droppedBefore", dropped))
	}
	return h.Handler.Handle(ctx, line)
}

func (h limitedHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return limitedHandler{h.Handler.WithAttrs(attrs), h.logAllowance}
}

func (h limitedHandler) WithGroup(name string) slog.Handler {
	return limitedHandler{h.Handler.WithGroup(name), h.logAllowance}
}
