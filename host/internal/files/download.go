package files

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/router"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/storage"
)

// Serve answers the request of the file's transaction with the file's content.
func Serve(file *objects.Object) error {
	tx := file.Tx()
	request, response := tx.Request, tx.Response
	b, err := blobOf(file)
	if err != nil {
		return err
	}
	params, err := request.Query()
	if err != nil {
		return err
	}
	contentType := cmp.Or(file.Text("contentType"), "application/octet-stream")
	// A 304 has no Content-Type, so a client learns of a new one only through a new tag.
	etag := fmt.Sprintf(`"%s-%x"`, b.id, crc32.ChecksumIEEE([]byte(contentType)))
	modified := file.Time("lastModifiedDate").Truncate(time.Second)
	response.Headers.Set("Last-Modified", modified.UTC().Format(http.TimeFormat))
	response.Headers.Set("ETag", etag)
	response.Headers.Set("Accept-Ranges", "bytes")
	response.Headers.Set("Cache-Control", cacheControl(file))
	if !b.byAdmin {
		response.Headers.Set("Content-Security-Policy", "sandbox")
	}
	if name, ok := params.Lookup("_filename"); ok {
		response.Headers.Set("Content-Disposition", attachment(name))
	}
	if isUnchanged(request, modified, etag) {
		response.Send(http.StatusNotModified, "", nil)
		return nil
	}
	content := &reader{blob: b.id, end: b.size, get: laterGetter(tx.Context(), tx.App)}
	if params.Has("_as-data-url") {
		response.Send(http.StatusOK, plainText, nil)
		response.Stream, response.StreamLength = &base64Reader{source: content}, (b.size+2)/3*4
		return nil
	}
	response.Send(http.StatusOK, contentType, nil)
	if validator := request.Header("If-Range"); validator == "" || validator == etag || validator == response.Headers.Get("Last-Modified") {
		narrow(content, request.Header("Range"), response)
	}
	if b.size > chunkSize || request.Method == http.MethodHead {
		response.Stream, response.StreamLength = content, content.end-content.at
		return nil
	}
	// One chunk is read at once, in the request's own transaction.
	content.get, response.Body = tx.Store().Peek, make([]byte, content.end-content.at)
	_, err = io.ReadFull(content, response.Body)
	return err
}

// serveToAdmin gives a file by its id, at a URL that no route of a page can take.
func serveToAdmin(c *kernel.Call) error {
	return c.Run(func(tx *objects.Tx) error {
		if err := kernel.RequireAdmin(tx); err != nil {
			return err
		}
		file, err := fileWithID(tx, c.Rest)
		if err != nil {
			return err
		}
		return Serve(file)
	})
}

// laterGetter reads each chunk in a transaction of its own, so that a slow client holds none open.
func laterGetter(ctx context.Context, app *objects.App) func(key []byte) ([]byte, error) {
	return func(key []byte) ([]byte, error) {
		tx, err := app.Store.Begin(ctx, app.Name, storage.TxOptions{})
		if err != nil {
			return nil, err
		}
		defer tx.Rollback()
		return tx.Peek(key)
	}
}

func cacheControl(file *objects.Object) string {
	directive := "no-cache"
	if seconds, isSet := file.Get("cacheForSeconds").(int64); file.Bool("dontCache") {
		directive = "no-store"
	} else if isSet && seconds >= 0 {
		directive = "max-age=" + strconv.FormatInt(seconds, 10)
	}
	if !file.Bool(objects.VisibleToPublic) {
		return directive + ", private"
	}
	return directive
}

func isUnchanged(request *web.Request, modified time.Time, etag string) bool {
	if tags := request.Header("If-None-Match"); tags != "" {
		return tags == "*" || strings.Contains(tags, etag)
	}
	since, err := http.ParseTime(request.Header("If-Modified-Since"))
	return err == nil && !since.Before(modified)
}

func attachment(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == '"' || r == '\\' {
			return -1
		}
		return r
	}, name)
	header := `attachment; filename="` + name + `"`
	if strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII }) {
		header += "; filename*=UTF-8''" + router.Escape(name)
	}
	return header
}

// narrow applies a Range header to the whole content.
func narrow(content *reader, header string, response *web.Response) {
	size := content.end
	switch start, end, ok := parseRange(header, size); {
	case !ok:
	case start >= size:
		response.Status, content.end = http.StatusRequestedRangeNotSatisfiable, 0
		response.Headers.Set("Content-Range", fmt.Sprintf("bytes */%d", size))
	default:
		response.Status, content.at, content.end = http.StatusPartialContent, start, end
		response.Headers.Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", start, end-1, size))
	}
}

// parseRange reads a single range as [start, end), with the end clamped. Other forms are not ok.
func parseRange(header string, size int64) (start, end int64, ok bool) {
	spec, isBytes := strings.CutPrefix(header, "bytes=")
	firstText, lastText, hasDash := strings.Cut(spec, "-")
	first, hasFirst := offset(firstText)
	last, hasLast := offset(lastText)
	switch {
	case !isBytes || !hasDash:
		return 0, 0, false
	case firstText == "" && hasLast:
		return size - min(last, size), size, true
	case hasFirst && lastText == "":
		return first, size, true
	}
	return first, min(last, size-1) + 1, hasFirst && hasLast && first <= last
}

func offset(digits string) (int64, bool) {
	n, err := strconv.ParseUint(digits, 10, 63)
	if errors.Is(err, strconv.ErrRange) {
		return math.MaxInt64, true
	}
	return int64(n), err == nil
}

// base64Reader encodes its source as it is read.
type base64Reader struct {
	source  io.Reader
	raw     [3 << 12]byte
	encoded [4 << 12]byte
	unread  []byte
}

func (r *base64Reader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 {
		n, err := io.ReadFull(r.source, r.raw[:])
		if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return 0, err
		}
		r.unread = base64.StdEncoding.AppendEncode(r.encoded[:0], r.raw[:n])
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
