package files_test

import (
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

// withAnn adds a user who may create, read and change files and folders over REST.
func withAnn(app *apptest.App) *apptest.Client {
	app.Admin.Create("User", object{"name": "ann", "password": "ann-secret"})
	for _, signature := range []string{"File/_id", "Folder"} {
		app.Admin.Create("ResourceAccess", object{"signature": signature, "flags": 7})
	}
	return app.As("ann", "ann-secret")
}

func TestPathsFollowAMoveAlsoWhereTheMoverCannotSee(t *testing.T) {
	app := apptest.Start(t)
	ann := withAnn(app)
	inbox := ann.Create("Folder", object{"name": "inbox"})
	unseen := app.Admin.Create("File", object{"name": "note", "parent": inbox})
	ann.Create("Folder", object{"name": "archive", "folders": []string{inbox}})
	app.Admin.Get("~/File/"+unseen).Expect("result.path", "/archive/inbox/note")
}

func TestFoldersNestToALimit(t *testing.T) {
	app := apptest.Start(t)
	below := func(levels int) string {
		return field("uploadFolderPath", "/._structr_uploads"+strings.Repeat("/a", levels))
	}
	upload(app.Admin, file("f", "x"), below(62))
	for _, levels := range []int{63, 1000} {
		send(app.Admin, "POST", "/structr/upload", file("f", "x"), below(levels), closing).Want(422).Expect("errors.0.token", "too_deep")
	}
	top := app.Admin.Get("~/Folder?path=/._structr_uploads").Text("result.0.id")
	app.Admin.Do("POST", "~/Folder", object{"name": "above", "folders": []string{top}}).Want(422).Expect("errors.0.token", "too_deep")
}

func TestManyFilesOfOneNameTakeLinearWork(t *testing.T) {
	app := apptest.Start(t)
	readsFor := func(name string, count int) (reads int) {
		app.Run(func(tx *objects.Tx) error {
			for range count {
				if _, err := tx.Create("File", value.MapOf("name", name)); err != nil {
					return err
				}
			}
			tx.Meter = func(read, _ int) error {
				reads += read
				return nil
			}
			return tx.Finish()
		})
		return reads
	}
	if few, many := readsFor("few", 400), readsFor("many", 1600); many >= 8*few {
		t.Errorf("four times the files read %d objects, not %d", many, few)
	}
	oldest := app.Admin.Get("~/File?_pageSize=1").Text("result.0.id")
	app.Admin.Get("~/File?path=/few").Expect("result.*.id", `["`+oldest+`"]`)
}
