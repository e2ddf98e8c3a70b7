package objects_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/graph"
)

func counterApp(t *testing.T) (app *objects.App, counter graph.ID) {
	app = newApp(t)
	run(t, app, func(tx *objects.Tx) {
		create(t, tx, "SchemaNode", `{name: Counter, schemaProperties: [{name: n, propertyType: Long, indexed: true},
			{name: code, propertyType: String, unique: true}]}`)
		create(t, tx, "SchemaRelationshipNode", `{sourceType: Counter, targetType: Counter, relationshipType: HAS, targetJsonName: parts, autocreationFlag: 1}`)
	})
	run(t, app, func(tx *objects.Tx) { counter = create(t, tx, "Counter", `{n: 0}`).ID() })
	return app, counter
}

func concurrently(n int, fn func()) {
	var group sync.WaitGroup
	for range n {
		group.Go(fn)
	}
	group.Wait()
}

func TestHotCounterLosesNoUpdate(t *testing.T) {
	app, counter := counterApp(t)
	concurrently(16, func() {
		for range 25 {
			if err := app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
				o := tx.Get(counter)
				return o.Set("n", o.Int("n")+1)
			}); err != nil {
				t.Error(err)
			}
		}
	})
	run(t, app, func(tx *objects.Tx) {
		if n := tx.Get(counter).Int("n"); n != 400 {
			t.Errorf("the counter is %d", n)
		}
	})
	checkConsistent(t, app)
}

func TestOneOfManyConcurrentUniqueValuesWins(t *testing.T) {
	app, _ := counterApp(t)
	var stored atomic.Int32
	concurrently(16, func() {
		err := app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
			_, err := tx.Create("Counter", document(t, `{code: same}`))
			return err
		})
		if err == nil {
			stored.Add(1)
		} else if !strings.Contains(err.Error(), "already_taken") {
			t.Error(err)
		}
	})
	if stored.Load() != 1 {
		t.Errorf("%d objects were stored", stored.Load())
	}
}

// interleave lets other commit between the first attempt of fn and its commit.
func interleave(t *testing.T, app *objects.App, other, fn func(*objects.Tx)) (attempts int, err error) {
	err = app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
		fn(tx)
		if attempts++; attempts == 1 {
			run(t, app, other)
		}
		return nil
	})
	return attempts, err
}

func TestCreatesDoNotConflict(t *testing.T) {
	app, _ := counterApp(t)
	var user objects.Caller
	run(t, app, func(tx *objects.Tx) { user = objects.CallerOf(create(t, tx, "User", `{name: ann}`)) })
	add := func(code string) func(*objects.Tx) {
		return func(tx *objects.Tx) {
			tx.SetCaller(user)
			create(t, tx, "Counter", `{n: 1, code: `+code+`}`)
		}
	}
	if attempts, err := interleave(t, app, add("a"), add("b")); attempts != 1 || err != nil {
		t.Errorf("%d attempts, %v", attempts, err)
	}
}

func TestAWriteUnderAnOutdatedSchemaRunsAgain(t *testing.T) {
	app, _ := counterApp(t)
	attempts, err := interleave(t, app,
		func(tx *objects.Tx) {
			create(t, tx, "SchemaProperty", `{schemaNode: {name: Counter}, name: late, propertyType: String, indexed: true}`)
		},
		func(tx *objects.Tx) { create(t, tx, "Counter", `{late: x}`) })
	if attempts != 2 || err != nil {
		t.Errorf("%d attempts, %v", attempts, err)
	}
	checkConsistent(t, app)
}

func TestAnExternalEffectIsNotRepeated(t *testing.T) {
	app, counter := counterApp(t)
	bump := func(tx *objects.Tx) {
		tx.MarkExternal()
		must(t, tx.Get(counter).Set("n", tx.Get(counter).Int("n")+1))
	}
	attempts, err := interleave(t, app, bump, bump)
	if attempts != 1 || !errors.Is(err, storage.ErrConflict) || fault.From(err).Code != 409 {
		t.Errorf("%d attempts, %v", attempts, err)
	}
}

// stubborn refuses all commits until a moment, as PostgreSQL does while the commit before is unfinished.
type stubborn struct {
	storage.Store
	until time.Time
}

type doomedTx struct{ storage.Tx }

func (doomedTx) Commit() error { return storage.ErrConflict }

func (s stubborn) Begin(ctx context.Context, tenant string, options storage.TxOptions) (storage.Tx, error) {
	tx, err := s.Store.Begin(ctx, tenant, options)
	if time.Now().Before(s.until) {
		tx = doomedTx{tx}
	}
	return tx, err
}

func TestConflictsThatLastAWhileAreWaitedOut(t *testing.T) {
	app, counter := counterApp(t)
	store, bump := app.Store, func(tx *objects.Tx) error { return tx.Get(counter).Set("n", 1) }
	app.Store = stubborn{store, time.Now().Add(200 * time.Millisecond)}
	must(t, app.RunAsSuperuser(t.Context(), bump))
	app.Store = stubborn{store, time.Now().Add(time.Hour)}
	if err := app.RunAsSuperuser(t.Context(), bump); !errors.Is(err, storage.ErrConflict) {
		t.Errorf("endless conflicts gave %v", err)
	}
}

func TestAtomicallyTakesBackAFailedOperation(t *testing.T) {
	app, counter := counterApp(t)
	run(t, app, func(tx *objects.Tx) {
		o := tx.Get(counter)
		must(t, o.Set("n", 1))
		err := tx.Atomically(func() error { return o.Update(document(t, `{n: 2, parts: [{code: fine}, {n: wrong}]}`)) })
		if err == nil || o.Int("n") != 1 || len(o.Many("parts")) != 0 || len(tx.All("Counter")) != 1 || len(tx.Created()) != 0 {
			t.Errorf("after %v: n is %d, with %d objects", err, o.Int("n"), len(tx.All("Counter")))
		}
	})
	checkConsistent(t, app)
}

func TestHandlesFromAFailedOperationShowWhatIsStored(t *testing.T) {
	app, counter := counterApp(t)
	run(t, app, func(tx *objects.Tx) {
		var made, changed *objects.Object
		_ = tx.Atomically(func() error {
			must(t, tx.Get(counter).Set("n", 5))
			made, changed = create(t, tx, "Counter", `{n: 1}`), tx.Get(counter)
			return errors.New("taken back")
		})
		if !made.IsDeleted() || made.Set("n", 2) == nil || changed.AddLink("parts", made) == nil || changed.Int("n") != 0 {
			t.Errorf("the new object is still there, or the counter is %d", changed.Int("n"))
		}
		if changes := slices.Collect(tx.Changes()); len(changes) != 0 {
			t.Errorf("%d changes are left", len(changes))
		}
		must(t, changed.Set("code", "a"))
		create(t, tx, "Counter", `{id: `+made.NodeID()+`, n: 3}`)
		if changes := slices.Collect(tx.Changes()); len(changes) != 2 || changes[0].Created || !changes[1].Created {
			t.Errorf("the changes are %+v", changes)
		}
	})
	checkConsistent(t, app)
}

func TestWhatAFailedOperationHasValidatedIsValidatedAgain(t *testing.T) {
	app, counter := counterApp(t)
	err := app.RunAsSuperuser(t.Context(), func(tx *objects.Tx) error {
		must(t, tx.Get(counter).Set("code", "same"))
		twin := create(t, tx, "Counter", `{code: same}`)
		_ = tx.Atomically(func() error {
			must(t, errors.Join(twin.Set("code", "other"), tx.Finish()))
			return errors.New("taken back")
		})
		return nil
	})
	if err == nil || !strings.Contains(err.Error(), "already_taken") {
		t.Errorf("got %v", err)
	}
}

func TestACallerLimitedToSomeTypesCanUnlinkAndDeleteThem(t *testing.T) {
	app, counter := counterApp(t)
	run(t, app, func(tx *objects.Tx) {
		o := tx.Get(counter)
		must(t, o.Update(document(t, `{parts: [{code: a}, {code: b}]}`)))
		defer tx.Become(objects.Caller{Admin: true, Types: func(t *schema.Type) bool { return t.Name == "Counter" }})()
		must(t, o.RemoveLink("parts", o.Many("parts")[0]))
		must(t, o.Delete())
	})
	checkConsistent(t, app)
}

func TestDeletingAUserClearsTheirOwnership(t *testing.T) {
	app, counter := counterApp(t)
	run(t, app, func(tx *objects.Tx) {
		must(t, tx.Get(counter).Set("owner", create(t, tx, "User", `{name: ann}`)))
	})
	run(t, app, func(tx *objects.Tx) { must(t, tx.All("User")[0].Delete()) })
	run(t, app, func(tx *objects.Tx) {
		if owner := tx.Get(counter).OwnerID(); !owner.IsZero() {
			t.Errorf("the owner is still %s", owner)
		}
	})
	checkConsistent(t, app)
}

func TestCheckFindsDamage(t *testing.T) {
	app, counter := counterApp(t)
	run(t, app, func(tx *objects.Tx) { must(t, tx.Get(counter).Update(document(t, `{parts: [{code: a}]}`))) })
	run(t, app, func(tx *objects.Tx) {
		g := graph.New(tx.Store())
		g.Remove(counter)
		var problems []string
		_, err := objects.Check(tx, func(problem string) { problems = append(problems, problem) })
		if text := strings.Join(problems, "\n"); err != nil || !strings.Contains(text, "lost an end") || !strings.Contains(text, "match no object") {
			t.Errorf("got %v and %s", err, text)
		}
	})
}

func TestSealedValuesNeverReadAsText(t *testing.T) {
	app := newApp(t)
	run(t, app, func(tx *objects.Tx) {
		create(t, tx, "SchemaNode", `{name: Safe, schemaProperties: [{name: iban, propertyType: Encrypted, indexed: true}]}`)
	})
	run(t, app, func(tx *objects.Tx) { create(t, tx, "Safe", `{iban: XX001234}`) })
	must(t, app.Store.Export(t.Context(), func(_ string, key, stored []byte) error {
		if strings.Contains(string(key)+string(stored), "XX001234") {
			t.Errorf("the text is stored under %q", key)
		}
		return nil
	}))
	run(t, app, func(tx *objects.Tx) {
		if found, err := tx.Find(query.Query{Type: "Safe", Where: []query.Cond{query.Equal("iban", "XX001234")}}); len(found) != 1 {
			t.Errorf("found %d, %v", len(found), err)
		}
		must(t, tx.All("SchemaProperty")[0].Set("propertyType", "String"))
	})
	run(t, app, func(tx *objects.Tx) {
		if v := tx.All("Safe")[0].Get("iban"); v != nil {
			t.Errorf("the ciphertext reads as %q", v)
		}
	})
}
