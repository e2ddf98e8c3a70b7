package sandbox_test

import (
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/testplugins"
)

func TestEachKindOfBindingKeepsAPlugin(t *testing.T) {
	admin := apptest.Start(t, patient).Admin
	admin.Must("PUT", "/structr/plugins/probe", testplugins.Wasm("probe"))
	for holder, fields := range map[string]string{
		"FlowAction":     `{"script": "wasm:probe/relay"}`,
		"FlowReturn":     `{"result": "wasm:probe/relay"}`,
		"FlowDataSource": `{"query": "wasm:probe/relay"}`,
		"Content":        `{"content": "a ${wasm:probe/relay}"}`,
		"VirtualType":    `{"name": "Crew", "sourceType": "Group", "filterExpression": "wasm:probe/relay"}`,
		"MailTemplate":   `{"name": "hello", "text": "${wasm:probe/relay}"}`,
	} {
		id := admin.Create(holder, fields)
		wantText(t, admin.Do("DELETE", "/structr/plugins/probe", nil).Want(409).Text("message"), holder, id)
		admin.Must("DELETE", "~/"+holder+"/"+id, nil)
	}
	admin.Must("DELETE", "/structr/plugins/probe", nil)
}
