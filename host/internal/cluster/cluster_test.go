package cluster_test

import (
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/storage/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func nameOf(node *apptest.App) string {
	return node.Anonymous.Do("GET", "~/User", nil).Header.Get("X-Structr-Cluster-Node")
}

func TestNodesNameThemselvesOnlyInACluster(t *testing.T) {
	store := "store = " + pgtest.URL(t)
	first := apptest.Start(t, store)
	if name := nameOf(first); name != "" {
		t.Errorf("a single node calls itself %q", name)
	}
	second := apptest.Start(t, store)
	for deadline := time.Now().Add(time.Minute); nameOf(first) == "" || nameOf(second) == ""; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the nodes never heard of each other")
		}
	}
	if name := nameOf(apptest.Start(t, store, "cluster.node.name = third")); name != "third" {
		t.Errorf("the third node calls itself %q", name)
	}
}
