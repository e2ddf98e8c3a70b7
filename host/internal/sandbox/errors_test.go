package sandbox_test

import (
	"strings"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

func TestAGuestsErrorObject(t *testing.T) {
	admin := apptest.Start(t, patient).Admin
	admin.Must("PUT", "/structr/plugins/p", testplugins.Wasm("refuse"))
	admin.Create("SchemaNode", `{"name": "Note", "schemaMethods": [{"name": "refuse", "source": "wasm:p/refuse"}]}`)
	const global = "/structr/plugins/p/call/refuse"
	ofNote := "~/Note/" + admin.Create("Note", nil) + "/refuse"
	for _, test := range []struct {
		path, object string
		status       int
		entries      string
	}{
		{global, `{"code": 409, "message": "No"}`, 409, `[]`},
		{global, `{"code": 200, "message": "No", "errors": null}`, 422, `[]`},
		{global, `{"message": "No", "errors": [{"type": "Task", "token": "late", "days": 2}]}`, 422, `[{"days":2,"token":"late","type":"Task"}]`},
		// Every entry of REST's error object has a type and a token.
		{global, `{"message": "No", "errors": [{"property": "a", "token": "bad"}]}`, 422, `[{"property":"a","token":"bad","type":"Plugin"}]`},
		{ofNote, `{"message": "No", "errors": [{"property": "a", "token": "bad"}]}`, 422, `[{"property":"a","token":"bad","type":"Note"}]`},
		{ofNote, `{"message": "No", "errors": [{}]}`, 422, `[{"token":"plugin_error","type":"Plugin"}]`},
	} {
		admin.Do("POST", test.path, test.object).Want(test.status).Expect("message", "No").Expect("errors", test.entries)
	}
	for _, object := range []string{`[]`, `"No"`, `{"message": "` + strings.Repeat("x", 1<<20) + `"}`} {
		admin.Do("POST", global, object).Want(422).Expect("errors.0.token", abi.TokenInvalidReply)
	}
}

func TestLogsCanBeFollowedThroughARestart(t *testing.T) {
	app := withProbe(t)
	for range 3 {
		app.Admin.Must("POST", probe+"/call/print", nil)
	}
	app.Admin.Get(probe+"/logs?after=3").Expect("result", "[]")
	app.Restart()
	app.Admin.Must("POST", probe+"/call/print", nil)
	app.Admin.Get(probe+"/logs?after=3").Expect("result.*.seq", "[1]")
}
