package storage_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/graft-dev/graft/storage"
)

// advance raises a counter and files a receipt for the new count, which it returns.
func advance(store storage.Store, counter string) (count int, err error) {
	err = update(store, "a", func(tx storage.Tx) error {
		old, err := tx.Get([]byte(counter))
		count, _ = strconv.Atoi(string(old))
		count++
		return errors.Join(err, setting(counter, strconv.Itoa(count), fmt.Sprint(counter, "/", count), "receipt")(tx))
	})
	return count, err
}

func onSync(do func() error) errorfs.Injector {
	return errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSyncData && strings.HasSuffix(op.Path, ".log") {
			return do()
		}
		return nil
	})
}

func slowSync() error {
	time.Sleep(time.Millisecond)
	return nil
}

func TestPowerCutsLoseNothingThatWasAcknowledgedOrRead(t *testing.T) {
	disk, r := vfs.NewCrashableMem(), rand.New(rand.NewPCG(3, 4))
	promised := map[string]int{}
	for range 30 {
		store, err := storage.Open(t.Context(), storage.Options{Dir: "data", FS: errorfs.Wrap(disk, onSync(slowSync))})
		must(t, err)
		tx := begin(t, store, "a", storage.TxOptions{})
		for counter, least := range promised {
			count, _ := strconv.Atoi(get(t, tx, counter))
			if receipts := len(scan(t, tx, []byte(counter+"/"), []byte(counter+"0"), false)); count < least || receipts != count {
				t.Fatalf("%s is %d with %d receipts, after %d was promised", counter, count, receipts, least)
			}
		}
		tx.Rollback()

		type promise struct {
			counter string
			count   int
		}
		promises := make(chan promise)
		var cut atomic.Bool
		var workers sync.WaitGroup
		for worker := range 8 {
			workers.Go(func() {
				for p := (promise{counter: string(rune('a' + worker%3))}); !cut.Load(); promises <- p {
					var err error
					if worker < 6 {
						p.count, err = advance(store, p.counter)
					} else {
						err = attempt(store, "a", storage.TxOptions{Alone: worker == 7}, func(tx storage.Tx) error {
							value, err := tx.Get([]byte(p.counter))
							p.count, _ = strconv.Atoi(string(value))
							return errors.Join(err, slowSync())
						})
					}
					if err != nil {
						t.Error(err)
					}
				}
			})
		}
		for range 10 + r.IntN(40) {
			p := <-promises
			promised[p.counter] = max(promised[p.counter], p.count)
		}
		disk = disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * r.IntN(2), RNG: r})
		cut.Store(true)
		go func() { workers.Wait(); close(promises) }()
		for open := true; open; {
			_, open = <-promises
		}
		must(t, store.Close())
	}
}

func TestCommitsShareSyncsAndStayHiddenUntilThen(t *testing.T) {
	var syncs atomic.Int64
	var stall sync.Mutex
	store := open(t, storage.Options{Dir: "data", FS: errorfs.Wrap(vfs.NewMem(), onSync(func() error {
		stall.Lock()
		defer stall.Unlock()
		syncs.Add(1)
		return nil
	}))})
	stall.Lock()
	before := syncs.Load()
	var writers sync.WaitGroup
	for i := range 32 {
		writers.Go(func() {
			if err := update(store, "a", setting(fmt.Sprintf("%02d", i), "")); err != nil {
				t.Error(err)
			}
		})
	}
	// Usage counts what is applied, synced or not.
	eventually(t, func() bool { usage, _ := store.Usage(t.Context(), "a"); return usage == 64 })
	early := contents(t, store, "a")
	stall.Unlock()
	writers.Wait()
	if used := syncs.Load() - before; early != nil || used > 8 || len(contents(t, store, "a")) != 32 {
		t.Errorf("32 commits took %d syncs, and %d showed before theirs", used, len(early))
	}
}

func eventually(t *testing.T, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the expected state never came")
		}
	}
}

type smallDisk struct {
	vfs.FS
	free atomic.Uint64
}

func (d *smallDisk) GetDiskUsage(string) (vfs.DiskUsage, error) {
	return vfs.DiskUsage{AvailBytes: d.free.Load()}, nil
}

func TestANearlyFullDiskRefusesWritesButNotReadsOrDeletes(t *testing.T) {
	disk := &smallDisk{FS: vfs.NewMem()}
	disk.free.Store(1 << 30)
	store := open(t, storage.Options{Dir: "data", FS: disk})
	must(t, update(store, "a", setting("x", "1", "y", "1")))

	disk.free.Store(100 << 20)
	eventually(t, func() bool { return errors.Is(update(store, "a", setting("x", "1")), storage.ErrFull) })
	expectError(t, update(store, "a", setting("x", "2")), storage.ErrFull)
	must(t, update(store, "a", func(tx storage.Tx) error { return tx.Delete([]byte("y")) }))
	if got := contents(t, store, "a"); !slices.Equal(got, []string{"x=1"}) {
		t.Errorf("the store holds %q", got)
	}
	disk.free.Store(1 << 30)
	must(t, update(store, "a", setting("x", "3")))
}

func TestAFailedSyncStopsWritesAndTheStoreOpensAgain(t *testing.T) {
	disk := vfs.NewCrashableMem()
	var full atomic.Bool
	store, err := storage.Open(t.Context(), storage.Options{Dir: "data", FS: errorfs.Wrap(disk, onSync(func() error {
		if full.Load() {
			return syscall.ENOSPC
		}
		return nil
	}))})
	must(t, err)
	must(t, update(store, "a", setting("x", "kept")))
	full.Store(true)
	expectError(t, update(store, "a", setting("x", "refused")), storage.ErrFull)
	expectError(t, attempt(store, "b", storage.TxOptions{Alone: true}, setting("x", "")), storage.ErrFull)
	expectError(t, store.Ping(t.Context()), storage.ErrFull)
	for _, s := range []storage.Store{store, open(t, storage.Options{Dir: "data", FS: disk.CrashClone(vfs.CrashCloneCfg{})})} {
		if got := contents(t, s, "a"); !slices.Equal(got, []string{"x=kept"}) {
			t.Errorf("the store holds %q", got)
		}
	}
	expectError(t, store.Close(), syscall.ENOSPC)
}

func TestANewerFormatIsRefusedUntouched(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "FORMAT"), []byte("graft storage format 2\n"), 0o600))
	_, err := storage.Open(t.Context(), storage.Options{Dir: dir})
	expectError(t, err, storage.ErrFormat)
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("the folder now holds %v", entries)
	}
}

func TestAFolderOpensOnlyOnce(t *testing.T) {
	options := storage.Options{Dir: t.TempDir()}
	first := open(t, options)
	_, err := storage.Open(t.Context(), options)
	expectError(t, err, storage.ErrLocked)
	must(t, first.Close())
	expectError(t, update(first, "a", setting()), storage.ErrUnavailable)
	open(t, options)
}
