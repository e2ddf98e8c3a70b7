package compile

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"time"

	"github.com/graft-dev/graft/plugins/internal/meter"
)

// maxCacheBytes bounds the cache. The entries that were used longest ago go first.
const maxCacheBytes = 2 << 30

// draftPrefix starts the name of an entry that a worker is still writing.
const draftPrefix = "graft-draft-"

func entryName(engineID, hash string) string {
	return fmt.Sprintf("%s-%s-m%d-%s", engineID, runtime.GOARCH, meter.Version, hash)
}

// ownName matches entries and drafts, of any release. The cache's folder may hold other things too.
var ownName = regexp.MustCompile(`^(.+-m\d+-[0-9a-f]{64}|` + draftPrefix + `\d+)$`)

// entry is the content of infoFile.
type entry struct {
	Info *meter.Info
	// Checksum is that of meteredFile. A damaged one must not reach the server's own compiler.
	Checksum uint32
}

func writeEntry(dir string, info *meter.Info, metered []byte) error {
	encoded, err := json.Marshal(entry{info, crc32.ChecksumIEEE(metered)})
	if err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, meteredFile), metered, 0o600),
		os.WriteFile(filepath.Join(dir, infoFile), encoded, 0o600))
}

func readEntry(dir string) (e entry, metered []byte, err error) {
	encoded, err := os.ReadFile(filepath.Join(dir, infoFile))
	if err != nil {
		return e, nil, err
	}
	if metered, err = os.ReadFile(filepath.Join(dir, meteredFile)); err != nil {
		return e, nil, err
	}
	if json.Unmarshal(encoded, &e) != nil || e.Info == nil || e.Checksum != crc32.ChecksumIEEE(metered) {
		return e, nil, errors.New("the compile cache is damaged: " + dir)
	}
	return e, metered, nil
}

// prune does what it can. Entries that it cannot read or remove wait for the next time.
func prune(root string, limit int64) {
	type sized struct {
		path  string
		used  time.Time
		bytes int64
	}
	var entries []sized
	total := int64(0)
	listed, _ := os.ReadDir(root)
	for _, item := range listed {
		if info, err := item.Info(); err == nil && item.IsDir() && ownName.MatchString(item.Name()) {
			path := filepath.Join(root, item.Name())
			bytes := sizeOf(path)
			entries, total = append(entries, sized{path, info.ModTime(), bytes}), total+bytes
		}
	}
	slices.SortFunc(entries, func(a, b sized) int { return a.used.Compare(b.used) })
	for ; total > limit && len(entries) > 1; entries = entries[1:] {
		_ = os.RemoveAll(entries[0].path)
		total -= entries[0].bytes
	}
}

func sizeOf(dir string) (bytes int64) {
	const block = 4096
	_ = filepath.WalkDir(dir, func(_ string, item fs.DirEntry, err error) error {
		if err == nil {
			if info, err := item.Info(); err == nil {
				bytes += max(info.Size(), block)
			}
		}
		return nil
	})
	return bytes
}
