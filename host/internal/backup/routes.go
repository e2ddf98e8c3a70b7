package backup

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/web"
)

// Where operators get a backup of a running server, and the reports of Check.
const (
	Path      = "/structr/backup"
	CheckPath = "/structr/check"
)

// Install adds the routes.
func Install(k *kernel.Kernel) error {
	k.Handle(kernel.Route{Path: Path, Methods: []string{http.MethodGet}, Handle: serveBackup})
	k.Handle(kernel.Route{Path: CheckPath, Methods: []string{http.MethodGet}, Handle: serveCheck})
	return nil
}

func serveBackup(c *kernel.Call) error {
	if err := c.Run(kernel.RequireOperator); err != nil {
		return err
	}
	c.Response.Send(http.StatusOK, "application/octet-stream", nil)
	c.Response.Headers.Set("Cache-Control", "no-store")
	c.Response.Headers.Set("Content-Disposition", `attachment; filename="`+time.Now().UTC().Format("2006-01-02T150405Z")+`.graft"`)
	if c.Request.Method == http.MethodHead {
		return nil
	}
	// The server closes the reader when the client goes away, which ends the writing.
	reader, writer := io.Pipe()
	c.Response.Stream, c.Response.StreamLength = reader, -1
	ctx, k := c.Context, c.Kernel
	go func() {
		err := Write(ctx, k.Store, writer)
		if err != nil && !errors.Is(err, io.ErrClosedPipe) {
			k.Log.Error("A backup failed", "error", err)
		}
		writer.CloseWithError(err)
	}()
	return nil
}

func serveCheck(c *kernel.Call) error {
	if err := c.Run(kernel.RequireOperator); err != nil {
		return err
	}
	reports, err := Check(c.Context, c.Kernel)
	if err != nil {
		return err
	}
	body, err := json.Marshal(map[string]any{"result": reports, "result_count": len(reports)})
	c.Response.Send(http.StatusOK, web.JSONType, body)
	return err
}
