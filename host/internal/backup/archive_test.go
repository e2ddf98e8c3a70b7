package backup_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/backup"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, options storage.Options) storage.Store {
	t.Helper()
	store, err := storage.Open(t.Context(), options)
	must(t, err)
	t.Cleanup(func() { must(t, store.Close()) })
	return store
}

// sample is the backup of a store with three tenants, each with count values of up to size bytes.
func sample(t testing.TB, count, size int) (archive []byte, contents []string) {
	store, r := storage.OpenMemory(), rand.NewChaCha8([32]byte{})
	for _, tenant := range []string{"a", "default", "z"} {
		tx, err := store.Begin(t.Context(), tenant, storage.TxOptions{})
		must(t, err)
		for i := range count {
			content := make([]byte, i*size/count)
			_, err := r.Read(content)
			must(t, errors.Join(err, tx.Set(fmt.Append(nil, "\x00\xff", i), content)))
		}
		must(t, tx.Commit())
	}
	defer func() { must(t, store.Close()) }()
	return save(t, store), dump(t, store)
}

func save(t testing.TB, store storage.Store) []byte {
	var archive bytes.Buffer
	must(t, backup.Write(t.Context(), store, &archive))
	return archive.Bytes()
}

func dump(t testing.TB, store storage.Store) (entries []string) {
	must(t, store.Export(t.Context(), func(tenant string, key, content []byte) error {
		entries = append(entries, tenant+"/"+string(key)+"="+string(content))
		return nil
	}))
	return entries
}

func section(archive []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(archive), 0, int64(len(archive)))
}

func restore(t testing.TB, archive []byte, into storage.Options) error {
	return backup.Restore(t.Context(), section(archive), into, func(float64) {})
}

func TestABackupMovesBetweenTheStores(t *testing.T) {
	archive, want := sample(t, 100, 100_000)
	for _, into := range []storage.Options{{URL: pgtest.URL(t)}, {Dir: t.TempDir()}} {
		must(t, restore(t, archive, into))
		store := open(t, into)
		if !slices.Equal(dump(t, store), want) {
			t.Fatalf("the store %+v differs from the original", into)
		}
		archive = save(t, store)
	}
}

func TestEveryCutAndChangeIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	archive, _ := sample(t, 4, 20)
	into := storage.Options{Dir: filepath.Join(t.TempDir(), "data")}
	for i := range archive {
		changed := bytes.Clone(archive)
		changed[i] ^= 1 << (i % 8)
		for _, bad := range [][]byte{archive[:i], changed, append(bytes.Clone(archive), byte(i))} {
			if restore(t, bad, into) == nil {
				t.Fatalf("a backup damaged at byte %d was restored", i)
			}
		}
	}
	if _, err := os.Stat(into.Dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the data folder was created: %v", err)
	}
	if err := restore(t, bytes.Replace(archive, []byte("format 1"), []byte("format 2"), 1), into); !errors.Is(err, storage.ErrFormat) {
		t.Errorf("a newer backup gave %v", err)
	}
}

func TestAnInterruptedRestoreCannotBeServedAndStartsAfresh(t *testing.T) {
	large, _ := sample(t, 50, 20_000)
	small, want := sample(t, 3, 10)
	into := storage.Options{Dir: t.TempDir()}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := backup.Restore(ctx, section(large), into, func(done float64) {
		if done > 0.8 {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the restore ended with %v", err)
	}
	if _, err := storage.Open(t.Context(), into); err == nil || !strings.Contains(err.Error(), "interrupted") {
		t.Fatalf("opening half a store gave %v", err)
	}
	must(t, restore(t, small, into))
	if err := restore(t, large, into); !errors.Is(err, storage.ErrNotEmpty) {
		t.Errorf("restoring over data gave %v", err)
	}
	if got := dump(t, open(t, into)); !slices.Equal(got, want) {
		t.Errorf("the store holds %d entries, want %d", len(got), len(want))
	}
}

func FuzzVerify(f *testing.F) {
	whole, _ := sample(f, 3, 10)
	empty, _ := sample(f, 0, 0)
	f.Add(whole)
	f.Add(empty)
	f.Fuzz(func(t *testing.T, archive []byte) {
		known := bytes.Equal(archive, whole) || bytes.Equal(archive, empty)
		if err := backup.Verify(t.Context(), section(archive)); (err == nil) != known {
			t.Errorf("verifying %q gave %v", archive, err)
		}
	})
}
