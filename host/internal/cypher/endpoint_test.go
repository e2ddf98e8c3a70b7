package cypher_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

func cypher(text string) map[string]any { return map[string]any{"query": text} }

func TestTheEndpoint(t *testing.T) {
	app := apptest.Start(t, "sandbox.timeout = 1s")
	for i := range 20 {
		app.Admin.Create("Group", fmt.Sprintf(`{"name": "g%d"}`, i))
	}
	app.Admin.Must("POST", "~/cypher/ui", cypher("MATCH (u:User)-[r:OWNS]->(g {name: 'g7'}) RETURN r, {group: g}")).
		Expect("result.0.0.relType", "OWNS").Expect("result.0.1.group.owner.name", "admin")
	app.Admin.Must("POST", "~/cypher", cypher("MATCH ()-[r:SECURITY]->(:Group) RETURN DISTINCT size(r.allowed)")).Expect("result", "[4]")
	if shapes := string(app.Admin.Get("/structr/histogram").Body); !strings.Contains(shapes, "{name: ?}") || strings.Contains(shapes, "g7") {
		t.Errorf("the histogram is %s", shapes)
	}

	app.Admin.Do("POST", "~/cypher", cypher("MATCH (a)-[*]-(b) RETURN count(*)")).Want(422).Expect("errors.0.token", "time_limit_exceeded")
	for _, body := range []string{``, `{"query": 7}`, `{"query": " "}`} {
		app.Admin.Do("POST", "~/cypher", body).Want(422).Expect("errors.0.token", "must_not_be_empty")
	}
	app.Admin.Do("DELETE", "~/cypher", nil).Want(405)
}
