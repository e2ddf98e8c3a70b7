// Package backup saves a whole store to one file, restores it, and checks a store's consistency.
//
// A backup is a header line, a zstd stream of entries, and the SHA-256 of both. An entry is a
// tenant's name, a key and a value, each behind its length.
package backup

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/graft-dev/graft/storage"
)

const (
	headerLine = "graft backup format %d\n"
	windowSize = 1 << 20
)

var errDamaged = errors.New("the backup is truncated or altered")

// Write saves every tenant, as of one moment, while the store goes on serving.
func Write(ctx context.Context, store storage.Store, to io.Writer) error {
	digest := sha256.New()
	hashed := io.MultiWriter(to, digest)
	if _, err := fmt.Fprintf(hashed, headerLine, storage.Format); err != nil {
		return err
	}
	packer, err := zstd.NewWriter(hashed, zstd.WithEncoderLevel(zstd.SpeedFastest),
		zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(windowSize), zstd.WithZeroFrames(true))
	if err != nil {
		return err
	}
	var entry []byte
	err = store.Export(ctx, func(tenant string, key, content []byte) error {
		entry = appendField(appendField(appendField(entry[:0], tenant), key), content)
		_, err := packer.Write(entry)
		return err
	})
	if err = errors.Join(err, packer.Close()); err != nil {
		return err
	}
	_, err = to.Write(digest.Sum(nil))
	return err
}

func appendField[Field string | []byte](dst []byte, field Field) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))), field...)
}

// Restore loads a backup into an empty store. It verifies all of it before it touches the store.
// Progress is told the share of the work that is done.
func Restore(ctx context.Context, backup *io.SectionReader, into storage.Options, progress func(done float64)) error {
	if err := Verify(ctx, backup); err != nil {
		return err
	}
	return storage.Import(ctx, into, func(add func(tenant string, key, content []byte) error) error {
		return read(ctx, backup, progress, add)
	})
}

// Verify reports whether a backup is whole and readable.
func Verify(ctx context.Context, backup *io.SectionReader) error {
	return read(ctx, backup, func(float64) {}, func(string, []byte, []byte) error { return nil })
}

func read(ctx context.Context, backup *io.SectionReader, progress func(float64), visit func(tenant string, key, content []byte) error) error {
	size := max(0, backup.Size()-sha256.Size)
	digest, body := sha256.New(), io.NewSectionReader(backup, 0, size)
	hashed := bufio.NewReader(io.TeeReader(body, digest))
	if err := readHeader(hashed); err != nil {
		return err
	}
	unpacker, err := zstd.NewReader(hashed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(8*windowSize))
	if err != nil {
		return err
	}
	defer unpacker.Close()
	entries := entryReader{source: bufio.NewReader(unpacker)}
	for entries.next() {
		if err := errors.Join(ctx.Err(), visit(string(entries.tenant), entries.key, entries.content)); err != nil {
			return err
		}
		position, _ := body.Seek(0, io.SeekCurrent) // Asking for the position cannot fail.
		progress(float64(position) / float64(size))
	}
	if entries.err != nil {
		return fmt.Errorf("%w: %w", errDamaged, entries.err)
	}
	recorded, err := io.ReadAll(io.NewSectionReader(backup, size, sha256.Size))
	if err == nil && !bytes.Equal(recorded, digest.Sum(nil)) {
		err = fmt.Errorf("%w: its checksum does not match", errDamaged)
	}
	return err
}

func readHeader(source *bufio.Reader) error {
	line, _ := source.ReadSlice('\n') // Without a whole line, the next step fails.
	var format int
	if _, err := fmt.Sscanf(string(line), headerLine, &format); err != nil {
		return errors.New("the file is not a graft backup, or its start is damaged")
	}
	if format != storage.Format {
		return fmt.Errorf("%w: the backup has format %d, and this release reads format %d", storage.ErrFormat, format, storage.Format)
	}
	return nil
}

type entryReader struct {
	source               *bufio.Reader
	tenant, key, content []byte
	err                  error
}

func (r *entryReader) next() bool {
	if _, err := r.source.Peek(1); errors.Is(err, io.EOF) {
		return false
	} else if r.err = err; err != nil {
		return false
	}
	r.tenant = r.field(r.tenant, storage.MaxKeyBytes)
	r.key = r.field(r.key, storage.MaxKeyBytes)
	r.content = r.field(r.content, storage.MaxValueBytes)
	return r.err == nil
}

func (r *entryReader) field(buffer []byte, limit uint64) []byte {
	var length uint64
	if r.err == nil {
		length, r.err = binary.ReadUvarint(r.source)
	}
	if r.err == nil && length > limit {
		r.err = fmt.Errorf("an entry claims %d bytes", length)
	}
	if r.err == nil {
		buffer = slices.Grow(buffer[:0], int(length))[:length]
		_, r.err = io.ReadFull(r.source, buffer)
	}
	return buffer
}
