package conformance

import (
	"testing"

	"github.com/graft-dev/graft/storage/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// TestOnPostgreSQL runs every case again, each on an empty store in a private PostgreSQL.
func TestOnPostgreSQL(t *testing.T) {
	pgtest.URL(t) // skips once, not for each case
	emptyStore = func(t *testing.T) string { return pgtest.URL(t) }
	t.Cleanup(func() { emptyStore = nil })
	TestConformance(t)
}
