package crashtest

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/storage/pgtest"
)

func startCluster(t *testing.T, url, settings string) (nodes []*node) {
	for i := range 3 {
		config := filepath.Join(t.TempDir(), "graft.conf")
		must(t, os.WriteFile(config, fmt.Appendf(nil, "cluster.node.name = node%d\n%s", i, settings), 0o600))
		nodes = append(nodes, startNode(t, t.TempDir(), "--store", url, "--config", config))
	}
	return nodes
}

func TestThreeNodesLoseNothingWhileANodeAndThenTheDatabaseRestart(t *testing.T) {
	database := pgtest.New(t)
	url := database.URL(t)
	nodes := startCluster(t, url, "")
	b := openBank(t, nodes[0])

	stop := b.work(nodes) // Conflicts among the nodes must not reach clients.
	b.awaitTransfers(60)
	nodes[1].kill()
	b.awaitTransfers(30)
	nodes[1].start()
	b.awaitTransfers(30)
	stop()

	stop = b.work(nodes, 503)
	b.awaitTransfers(30)
	database.Crash()
	for _, n := range nodes {
		n.expect(503, "GET", "/structr/health/ready", "")
		n.expect(503, "GET", "~/Account", "")
	}
	database.Start(t)
	for _, n := range nodes {
		eventually(t, "the node has recovered", n.isReady)
	}
	b.awaitTransfers(60)
	stop()

	for _, n := range nodes {
		b.audit(n, b.acceptedSoFar())
	}
	t.Logf("%d transfers. %s", len(b.accepted), graft(t, "check", "--store", url))
}

func TestWhatOneNodeDoesHoldsOnTheOthers(t *testing.T) {
	nodes := startCluster(t, pgtest.URL(t), "CronService.tasks = tick\ntick.cronExpression = * * * * * *\n")
	a, b, c := nodes[0], nodes[1], nodes[2]
	anonymous := []string{"Accept", "*/*"}
	expectEqual(t, "the node's name", b.expect(404, "GET", "~/Note", "").header.Get("X-Structr-Cluster-Node"), "node1")

	a.create("SchemaNode", `{"name": "Note"}`)
	b.create("Note", `{"name": "first", "visibleToPublicUsers": true}`)
	c.expect(401, "GET", "~/Note", "", anonymous...)
	access := a.create("ResourceAccess", `{"signature": "Note", "flags": 16, "visibleToPublicUsers": true}`)
	c.expect(200, "GET", "~/Note", "", anonymous...)
	b.expect(200, "DELETE", "~/ResourceAccess/"+access, "")
	c.expect(401, "GET", "~/Note", "", anonymous...)

	method := a.create("SchemaMethod", `{"name": "answer", "source": "'old'"}`)
	expectEqual(t, "the answer", result[string](t, b.expect(200, "POST", "~/answer", "")), "old")
	c.expect(200, "PUT", "~/SchemaMethod/"+method, `{"source": "'new'"}`)
	expectEqual(t, "the answer", result[string](t, b.expect(200, "POST", "~/answer", "")), "new")

	fillWithFilesAndPlugins(a)
	expectFilesAndPlugins(c)

	checkSessionsAndTokens(a, b, c)
	checkTenants(a, b)
	checkEvents(a, b)
	checkSchedule(nodes)
}

func checkSessionsAndTokens(a, b, c *node) {
	const credentials = `{"name": "admin", "password": "admin"}`
	for _, signature := range []string{"_login", "_token"} {
		a.create("ResourceAccess", `{"signature": %q, "flags": 64, "visibleToPublicUsers": true}`, signature)
	}
	cookie, _, _ := strings.Cut(a.expect(200, "POST", "~/login", credentials, "Accept", "*/*").header.Get("Set-Cookie"), ";")
	b.expect(200, "GET", "~/me", "", "Cookie", cookie)
	c.expect(200, "POST", "~/logout", "", "Cookie", cookie)
	b.expect(401, "GET", "~/me", "", "Cookie", cookie)

	tokens := result[map[string]any](a.t, a.expect(200, "POST", "~/token", credentials, "Accept", "*/*"))
	c.expect(200, "GET", "~/me", "", "Authorization", fmt.Sprint("Bearer ", tokens["access_token"]))
}

func checkTenants(a, b *node) {
	guest := func(password string) []string {
		return []string{"X-Graft-Tenant", "guest", "X-User", "admin", "X-Password", password}
	}
	b.expect(404, "GET", "~/me", "", guest("the first password")...)
	a.expect(201, "PUT", "/structr/tenants/guest", `{"adminPassword": "the first password"}`)
	b.expect(201, "POST", "~/SchemaNode", `{"name": "Secret"}`, guest("the first password")...)
	a.expect(200, "DELETE", "/structr/tenants/guest", "")
	b.expect(404, "GET", "~/me", "", guest("the first password")...)
	a.expect(201, "PUT", "/structr/tenants/guest", `{"adminPassword": "the second password"}`)
	b.expect(401, "GET", "~/me", "", guest("the first password")...)
	b.expect(404, "GET", "~/Secret", "", guest("the second password")...)
}

func checkEvents(a, b *node) {
	a.create("SchemaMethod", `{"name": "shout", "source": "{ $.broadcastEvent('news', 'from afar'); }"}`)
	stream, err := b.request("GET", "/structr/EventSource", "")
	must(a.t, err)
	defer func() { _ = stream.Body.Close() }()
	lines := bufio.NewScanner(stream.Body)
	lines.Scan() // The first line shows that the subscription stands.
	a.expect(200, "POST", "~/shout", "")
	for lines.Scan() {
		if lines.Text() == "data: from afar" {
			return
		}
	}
	a.t.Fatalf("the event did not reach the other node: %d, %v", stream.StatusCode, lines.Err())
}

// checkSchedule counts runs against the seconds that have passed, which holds however late each run is.
func checkSchedule(nodes []*node) {
	n := nodes[0]
	n.create("SchemaNode", `{"name": "Tick"}`)
	n.create("SchemaMethod", `{"name": "tick", "source": "{ $.create('Tick', {name: '' + Date.now()}); }"}`)
	var times []int
	eventually(n.t, "the function has run six times", func() bool {
		times = nil
		for _, tick := range result[[]struct {
			Name int `json:",string"`
		}](n.t, n.expect(200, "GET", "~/Tick", "")) {
			times = append(times, tick.Name)
		}
		return len(times) >= 6
	})
	// Each node may have had one run waiting when the function appeared.
	if seconds := slices.Max(times)/1000 - slices.Min(times)/1000 + 1; len(times) > seconds+len(nodes) {
		n.t.Errorf("the function ran %d times in %d seconds", len(times), seconds)
	}
}
