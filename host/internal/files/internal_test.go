package files

import (
	"bytes"
	"mime"
	"strings"
	"testing"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
)

// AbandonUpload stages content and stops, as a crash would. It returns a sweep for some later time.
func AbandonUpload(t *testing.T, app *objects.App) (sweepAfter func(time.Duration)) {
	stage := &staging{ctx: t.Context(), app: app}
	if _, err := stage.add(bytes.NewReader(make([]byte, batchSize+1))); err != nil {
		t.Fatal(err)
	}
	return func(d time.Duration) {
		if err := sweep(t.Context(), app, time.Now().Add(d-abandonedAfter)); err != nil {
			t.Fatal(err)
		}
	}
}

func FuzzRange(f *testing.F) {
	for _, header := range []string{"bytes=2-5", "bytes=-3", "bytes=0-99999999999999999999", "bytes=1-2,4-5"} {
		f.Add(header, uint32(10))
	}
	f.Fuzz(func(t *testing.T, header string, length uint32) {
		size := int64(length)
		if start, end, ok := parseRange(header, size); ok && (start < 0 || end > size || start < size && end <= start) {
			t.Fatalf("%q of %d bytes gives [%d, %d)", header, size, start, end)
		}
	})
}

func FuzzAttachment(f *testing.F) {
	f.Add("a\"b\\\r\nGrüße; x=1.txt")
	f.Fuzz(func(t *testing.T, name string) {
		kind, parameters, err := mime.ParseMediaType(attachment(name))
		if err != nil || kind != "attachment" || len(parameters) != 1 || strings.ContainsAny(parameters["filename"], "\"\r\n") {
			t.Fatalf("%q gives %s, read as %q (%v)", name, attachment(name), parameters, err)
		}
	})
}
