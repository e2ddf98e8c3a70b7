package files

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage"
	"github.com/graft-dev/graft/storage/graph"
)

// Content is kept outside the graph, where no input can name it:
//
//	file <file id>             the file's blob: its id, size, and who uploaded it
//	chunk <blob id> <index>    chunkSize bytes of a blob; the last one may have fewer
//	upload <blob id>           marks a blob that no file has yet: see staging.go
//
// A blob never changes. New content is a new blob, so a reader cannot get a mix of two versions.
const chunkSize = 256 << 10

func fileKey(file graph.ID) []byte { return graph.Key("file", string(file[:])) }

func chunkKey(blob graph.ID, index int64) []byte {
	return binary.BigEndian.AppendUint32(graph.Key("chunk", string(blob[:])), uint32(index))
}

type blob struct {
	id   graph.ID
	size int64
	// byAdmin holds if an admin uploaded the content, which may then run scripts in a browser.
	byAdmin bool
	// checksum is known only while the blob is written. Afterwards the File has it.
	checksum uint32
}

const blobRecordSize = len(graph.ID{}) + 8 + 1

func (b *blob) encode() []byte {
	record := binary.BigEndian.AppendUint64(bytes.Clone(b.id[:]), uint64(b.size))
	if b.byAdmin {
		return append(record, 1)
	}
	return append(record, 0)
}

func decodeBlob(record []byte) blob {
	if len(record) < blobRecordSize {
		return blob{}
	}
	return blob{id: graph.ID(record), size: int64(binary.BigEndian.Uint64(record[16:])), byAdmin: record[24] == 1}
}

// blobOf gives a file's blob. That of a file without content is empty.
func blobOf(file *objects.Object) (blob, error) {
	record, err := file.Tx().Store().Get(fileKey(file.ID()))
	return decodeBlob(record), err
}

// IsSandboxed reports whether a File has content that is served so that it runs no scripts in a browser.
func IsSandboxed(file *objects.Object) (bool, error) {
	b, err := blobOf(file)
	return !b.id.IsZero() && !b.byAdmin, err
}

var checksumTable = crc32.MakeTable(crc32.Castagnoli)

// fill reads content into a blob, and hands each chunk over to put.
func (b *blob) fill(content io.Reader, put func(key, chunk []byte) error) error {
	for {
		// The buffer grows from small, since most files are.
		var buffer bytes.Buffer
		if b.size > 0 {
			buffer.Grow(chunkSize + bytes.MinRead)
		}
		n, err := buffer.ReadFrom(io.LimitReader(content, chunkSize))
		if err != nil || n == 0 {
			return err
		}
		key := chunkKey(b.id, b.size/chunkSize)
		b.size, b.checksum = b.size+n, crc32.Update(b.checksum, checksumTable, buffer.Bytes())
		if err := put(key, buffer.Bytes()); err != nil || n < chunkSize {
			return err
		}
	}
}

func (b *blob) deleteChunks(store storage.Tx) error {
	for index := int64(0); index*chunkSize < b.size; index++ {
		if err := store.Delete(chunkKey(b.id, index)); err != nil {
			return err
		}
	}
	return nil
}

func deleteContent(file *objects.Object) error {
	old, err := blobOf(file)
	if err != nil || old.id.IsZero() {
		return err
	}
	store := file.Tx().Store()
	return errors.Join(old.deleteChunks(store), store.Delete(fileKey(file.ID())))
}

func requireWrite(file *objects.Object) error {
	if !file.Can(schema.Write) {
		return fault.Forbidden("The write permission on %s %s is missing", file.Type().Name, file.ID())
	}
	return nil
}

// attachUpload makes a blob that the caller has sent a file's content.
func attachUpload(file *objects.Object, b blob) error {
	b.byAdmin = file.Tx().Caller().Admin
	return attach(file, b)
}

// attach makes a blob a file's content, in place of what it had.
func attach(file *objects.Object, b blob) error {
	// Store does nothing for an equal value, but the date of the last change must move.
	if err := file.Store("size", nil); err != nil {
		return err
	}
	if err := deleteContent(file); err != nil {
		return err
	}
	if err := file.Tx().Store().Set(fileKey(file.ID()), b.encode()); err != nil {
		return err
	}
	return file.StoreKeys(graph.Prop{Name: "size", Value: b.size}, graph.Prop{Name: "checksum", Value: int64(b.checksum)})
}

// SetContent replaces a File's content within its transaction, so the content must fit in one.
// The caller needs write.
func SetContent(file *objects.Object, content io.Reader) error {
	return setContent(file, content, file.Tx().Caller().Admin)
}

// SetUntrustedContent is SetContent for content that an admin only passes on, as in a data import.
// It is served like a non-admin's upload, so it runs no scripts in a browser.
func SetUntrustedContent(file *objects.Object, content io.Reader) error {
	return setContent(file, content, false)
}

func setContent(file *objects.Object, content io.Reader, byAdmin bool) error {
	if err := requireWrite(file); err != nil {
		return err
	}
	b := blob{id: graph.NewID(), byAdmin: byAdmin}
	if err := b.fill(content, file.Tx().Store().Set); err != nil {
		return err
	}
	return attach(file, b)
}

// Open gives a File's content. It can be read until the file's transaction ends.
func Open(file *objects.Object) (io.Reader, error) {
	b, err := blobOf(file)
	return &reader{blob: b.id, end: b.size, get: file.Tx().Store().Peek}, err
}

var errContentGone = errors.New("the file was replaced or deleted while it was read")

// reader reads the bytes [at, end) of a blob, and holds one chunk at a time.
type reader struct {
	blob    graph.ID
	at, end int64
	get     func(key []byte) ([]byte, error)
	unread  []byte
}

func (r *reader) Read(p []byte) (int, error) {
	if r.at >= r.end {
		return 0, io.EOF
	}
	if len(r.unread) == 0 {
		chunk, err := r.get(chunkKey(r.blob, r.at/chunkSize))
		if err != nil {
			return 0, err
		}
		if int64(len(chunk)) <= r.at%chunkSize {
			return 0, errContentGone
		}
		r.unread = chunk[r.at%chunkSize:]
	}
	n := copy(p[:min(int64(len(p)), r.end-r.at)], r.unread)
	r.unread, r.at = r.unread[n:], r.at+int64(n)
	return n, nil
}
