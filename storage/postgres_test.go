package storage_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/pgtest"
)

func TestNodesThatStartTogetherLoseNoUpdate(t *testing.T) {
	url := pgtest.URL(t)
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			node, err := storage.Open(t.Context(), storage.Options{URL: url})
			if err != nil {
				t.Error(err)
				return
			}
			for i := 0; i < 25 && err == nil; i++ {
				_, err = advance(node, "n")
			}
			if err := errors.Join(err, node.Close()); err != nil {
				t.Error(err)
			}
		})
	}
	workers.Wait()
	if got := get(t, begin(t, open(t, storage.Options{URL: url}), "a", storage.TxOptions{}), "n"); got != "100" {
		t.Errorf("100 updates left %q", got)
	}
}

func TestMessagesReachEveryNodeOnceAndInOrder(t *testing.T) {
	url := pgtest.URL(t)
	gone := open(t, storage.Options{URL: url})
	must(t, errors.Join(gone.Publish(t.Context(), "news", []byte("before the others started")), gone.Close()))

	nodes := []storage.Store{open(t, storage.Options{URL: url}), open(t, storage.Options{URL: url}), closing(t, storage.OpenMemory())}
	var inboxes []chan string
	for _, node := range nodes {
		inbox := make(chan string, 10)
		inboxes = append(inboxes, inbox)
		node.Subscribe("news", func(message []byte) { inbox <- string(message) })
		node.Subscribe("news", func([]byte) { t.Error("a cancelled subscriber got a message") })()
	}
	for _, message := range []string{"first", "", strings.Repeat("large", 100_000), "last"} {
		for _, sender := range []storage.Store{nodes[0], nodes[2]} {
			must(t, errors.Join(sender.Publish(t.Context(), "other", nil), sender.Publish(t.Context(), "news", []byte(message))))
		}
		for i, inbox := range inboxes {
			eventually(t, func() bool { return len(inbox) > 0 })
			if got := <-inbox; got != message {
				t.Fatalf("node %d got %.20q, want %.20q", i, got, message)
			}
		}
	}
}

func TestTheStoreOutlivesItsDatabase(t *testing.T) {
	server := pgtest.New(t)
	store := open(t, storage.Options{URL: server.URL(t)})
	must(t, update(store, "a", setting("x", "1")))
	cutOff := begin(t, store, "a", storage.TxOptions{})
	must(t, setting("x", get(t, cutOff, "x")+"lost")(cutOff))

	server.Crash()
	_, readErr := advance(store, "n")
	for _, err := range []error{cutOff.Commit(), readErr, store.Ping(t.Context()), attempt(store, "a", storage.TxOptions{Alone: true}, setting())} {
		expectError(t, err, storage.ErrUnavailable)
	}
	server.Start(t)
	eventually(t, func() bool { return store.Ping(t.Context()) == nil })
	must(t, attempt(store, "a", storage.TxOptions{Alone: true}, setting("y", "2")))
	if got := contents(t, store, "a"); !slices.Equal(got, []string{"x=1", "y=2"}) {
		t.Errorf("the store holds %q", got)
	}
}

// Each of these holds a second connection for its gate, and needs a third to check its quota.
func TestManyTenantsRunAloneAtOnce(t *testing.T) {
	store := open(t, storage.Options{URL: pgtest.URL(t)})
	const tenants = 12
	for i := range tenants {
		must(t, update(store, fmt.Sprint("t", i), setting("x", "0")))
	}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var first []storage.Tx
	var others sync.WaitGroup
	alone := storage.TxOptions{Alone: true, Quota: 1 << 20}
	for i := range tenants / 2 {
		tx, err := store.Begin(ctx, fmt.Sprint("t", i), alone)
		must(t, err)
		first = append(first, tx)
	}
	for i := tenants / 2; i < tenants; i++ {
		others.Go(func() {
			tx, err := store.Begin(ctx, fmt.Sprint("t", i), alone)
			if err == nil {
				<-ctx.Done()
				tx.Rollback()
			}
		})
	}
	for _, tx := range first {
		if err := errors.Join(store.Ping(ctx), setting("x", "1")(tx), tx.Commit()); err != nil {
			t.Error(err)
		}
	}
	cancel()
	others.Wait()
}

func TestAModeThatSendsRowsAsTextIsRefused(t *testing.T) {
	_, err := storage.Open(t.Context(), storage.Options{URL: pgtest.URL(t) + "&default_query_exec_mode=simple_protocol"})
	if err == nil || !strings.Contains(err.Error(), "default_query_exec_mode") {
		t.Errorf("got %v", err)
	}
}

func TestANewerDatabaseIsRefused(t *testing.T) {
	url := pgtest.URL(t)
	must(t, open(t, storage.Options{URL: url}).Close())
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	_, err = conn.Exec(t.Context(), fmt.Sprint("UPDATE graft_format SET version = ", storage.Format+1))
	must(t, errors.Join(err, conn.Close(t.Context())))
	_, err = storage.Open(t.Context(), storage.Options{URL: url})
	expectError(t, err, storage.ErrFormat)
}

func TestABadURLIsRefusedWithoutShowingItsPassword(t *testing.T) {
	for _, url := range []string{"mysql://u:secret@127.0.0.1/db", "postgres://u:secret@127.0.0.1:port/db"} {
		if _, err := storage.Open(t.Context(), storage.Options{URL: url}); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}
