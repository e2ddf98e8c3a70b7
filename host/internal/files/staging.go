package files

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/graph"
)

// An upload is too large for one transaction, so its chunks go ahead in batches, each of which also
// writes a dated mark for the blobs so far. The request's own transaction stores the last batch,
// makes the Files and removes the marks. A blob that still has a mark belongs to no file.
const (
	batchSize = 4 << 20
	// abandonedAfter is longer than the slowest sender that the server accepts needs for a batch.
	abandonedAfter = 3 * time.Hour
	sweepInterval  = 10 * time.Minute
)

const markArea = "upload"

func markKey(blob graph.ID) []byte { return graph.Key(markArea, string(blob[:])) }

// staging holds the blobs of one upload.
type staging struct {
	ctx   context.Context
	app   *objects.App
	blobs []*blob
	// marked counts the blobs, from the first, that may have chunks in the store.
	marked    int
	batch     [][2][]byte
	batchSize int
}

func (s *staging) add(content io.Reader) (*blob, error) {
	b := &blob{id: graph.NewID()}
	s.blobs = append(s.blobs, b)
	return b, b.fill(content, func(key, chunk []byte) error {
		s.batch, s.batchSize = append(s.batch, [2][]byte{key, chunk}), s.batchSize+len(chunk)
		if s.batchSize < batchSize {
			return nil
		}
		return s.flush()
	})
}

func (s *staging) flush() error {
	err := s.app.RunAsSuperuser(s.ctx, func(tx *objects.Tx) error {
		if err := s.writeBatch(tx.Store()); err != nil {
			return err
		}
		for _, b := range s.blobs {
			mark := binary.BigEndian.AppendUint64(b.encode(), uint64(time.Now().Unix()))
			if err := tx.Store().Set(markKey(b.id), mark); err != nil {
				return err
			}
		}
		return nil
	})
	s.marked, s.batch, s.batchSize = len(s.blobs), nil, 0
	return err
}

// writeBatch also makes sure that the earlier batches have not been swept away.
func (s *staging) writeBatch(store storage.Tx) error {
	if s.marked > 0 {
		mark, err := store.Get(markKey(s.blobs[0].id))
		if err != nil {
			return err
		}
		if mark == nil {
			return fault.New(http.StatusRequestTimeout, "The upload paused for too long, or the data was cleared meanwhile")
		}
	}
	for _, entry := range s.batch {
		if err := store.Set(entry[0], entry[1]); err != nil {
			return err
		}
	}
	return nil
}

// complete is called in the transaction that attaches every blob to a file.
func (s *staging) complete(tx *objects.Tx) error {
	err := s.writeBatch(tx.Store())
	for i := 0; i < s.marked && err == nil; i++ {
		err = tx.Store().Delete(markKey(s.blobs[i].id))
	}
	return err
}

// discard removes what is still marked. If it cannot, a later sweep does.
func (s *staging) discard() {
	for _, b := range s.blobs[:s.marked] {
		if err := discardBlob(context.WithoutCancel(s.ctx), s.app, b.id, time.Now().Add(time.Hour)); err != nil {
			s.app.Log.Warn("A failed upload could not be removed yet", "error", err)
			return
		}
	}
}

// discardBlob removes a blob if it has a mark from before the given time.
func discardBlob(ctx context.Context, app *objects.App, id graph.ID, before time.Time) error {
	return app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		mark, err := tx.Store().Get(markKey(id))
		if err != nil || len(mark) < blobRecordSize+8 || int64(binary.BigEndian.Uint64(mark[blobRecordSize:])) >= before.Unix() {
			return err
		}
		b := decodeBlob(mark)
		return errors.Join(b.deleteChunks(tx.Store()), tx.Store().Delete(markKey(id)))
	})
}

// sweep removes the blobs of uploads that a crash cut short and that were last heard of before a time.
func sweep(ctx context.Context, app *objects.App, before time.Time) error {
	var marked []graph.ID
	err := app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		marked = nil
		marks := tx.Store().Scan(graph.Key(markArea), graph.After(graph.Key(markArea)), false)
		for marks.Next() {
			marked = append(marked, decodeBlob(marks.Value()).id)
		}
		return marks.Close()
	})
	for i := 0; i < len(marked) && err == nil; i++ {
		err = discardBlob(ctx, app, marked[i], before)
	}
	return err
}

func sweepPeriodically(k *kernel.Kernel) {
	k.OnStart(func(ctx context.Context) error {
		ctx, cancel := context.WithCancel(ctx)
		var sweeper sync.WaitGroup
		sweeper.Go(func() {
			for {
				for _, app := range k.OpenApps() {
					if err := sweep(ctx, app, time.Now().Add(-abandonedAfter)); err != nil && ctx.Err() == nil {
						app.Log.Warn("Abandoned uploads could not be removed", "error", err)
					}
				}
				select {
				case <-ctx.Done():
					return
				case <-time.After(sweepInterval):
				}
			}
		})
		k.OnStop(func() {
			cancel()
			sweeper.Wait()
		})
		return nil
	})
}
