package crashtest

import (
	"sync/atomic"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/storage"
)

type smallDisk struct {
	vfs.FS
	free atomic.Uint64
}

func (d *smallDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: d.free.Load()}, nil
}

func TestANearlyFullDiskGives507WhileReadsAndDeletesGoOn(t *testing.T) {
	disk := &smallDisk{FS: vfs.NewMem()}
	disk.free.Store(1 << 30)
	store, err := storage.Open(t.Context(), storage.Options{Dir: "data", FS: disk})
	must(t, err)
	t.Cleanup(func() { must(t, store.Close()) })
	app := apptest.StartWith(t, launch.Options{Store: store})
	app.Admin.Create("SchemaNode", `{"name": "Note"}`)
	note := app.Admin.Create("Note", `{"name": "kept"}`)

	disk.free.Store(100 << 20)
	eventually(t, "writes are refused", func() bool { return app.Admin.Do("POST", "~/Note", `{}`).Status == 507 })
	app.Admin.Do("POST", "~/Note", `{"name": "refused"}`).Want(507)
	app.Admin.Get("~/Note?name=kept;refused").Expect("result.*.name", `["kept"]`)
	app.Restart()
	app.Admin.Get("~/Note/"+note).Expect("result.name", "kept")
	app.Admin.Must("DELETE", "~/Note/"+note, nil)

	disk.free.Store(1 << 30)
	app.Admin.Create("Note", `{"name": "room again"}`)
}
