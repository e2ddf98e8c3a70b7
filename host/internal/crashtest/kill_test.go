package crashtest

import (
	"flag"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"github.com/graft-dev/graft/internal/testkit"
	"github.com/graft-dev/graft/storage/pgtest"
)

var kills = flag.Int("kills", 0, "how often to kill the server (default 5, or 100 in CI)")

func TestKillsLoseNothing(t *testing.T) {
	rounds := *kills
	if rounds == 0 {
		if rounds = 5; testkit.InCI() {
			rounds = 100
		}
	}
	n, r := startNode(t, t.TempDir()), rand.New(rand.NewPCG(5, 6))
	b := openBank(t, n)
	for range rounds {
		stop := b.work([]*node{n})
		b.awaitTransfers(1 + r.IntN(40))
		n.kill()
		stop()
		n.start()
		b.audit(n, b.acceptedSoFar())
	}
	refused(t, "in use by another graft process", "serve", "--data", n.dir, "--listen", "127.0.0.1:0")
	n.kill()
	t.Logf("%d kills, %d transfers. %s", rounds, len(b.accepted), graft(t, "check", "--data", n.dir))
}

func TestABackupUnderLoadRestoresIntoBothStores(t *testing.T) {
	n, file := startNode(t, t.TempDir()), filepath.Join(t.TempDir(), "bank.graft")
	b := openBank(t, n)
	fillWithFilesAndPlugins(n)
	stop := b.work([]*node{n})
	b.awaitTransfers(50)
	promised := b.acceptedSoFar()
	refused(t, "--url", "backup", file, "--data", n.dir)
	graft(t, "backup", file, "--url", "http://"+n.address)
	graft(t, "check", "--url", "http://"+n.address)
	stop()

	n.expect(401, "GET", "/structr/backup", "", "Accept", "*/*")
	n.expect(201, "PUT", "/structr/tenants/guest", `{"adminPassword": "the guest's password"}`)
	n.expect(403, "GET", "/structr/backup", "", "X-Graft-Tenant", "guest", "X-User", "admin", "X-Password", "the guest's password")
	n.kill()
	refused(t, "already holds data", "restore", file, "--data", n.dir)

	for name, flags := range map[string]func(*testing.T) []string{
		"pebble":   func(*testing.T) []string { return nil },
		"postgres": func(t *testing.T) []string { return []string{"--store", pgtest.URL(t)} },
	} {
		t.Run(name, func(t *testing.T) {
			dir, store := t.TempDir(), flags(t)
			graft(t, append([]string{"restore", file, "--data", dir}, store...)...)
			graft(t, append([]string{"check", "--data", dir}, store...)...)
			restored := startNode(t, dir, store...)
			(&bank{t: t}).audit(restored, promised)
			expectFilesAndPlugins(restored)
		})
	}
}
