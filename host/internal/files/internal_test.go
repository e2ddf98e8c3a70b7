package files

import (
	"bytes"
	"io"
	"mime"
	"net/http"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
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

func FuzzUploadForm(f *testing.F) {
	const part = "--x\r\nContent-Disposition: form-data; name=\"a\""
	f.Add(part + "; filename=\"C:\\d\\Gr\xfc\xdfe\"\r\nContent-Type: a/b\r\n\r\ncontent\r\n" + part + "\r\n\r\n\xff\r\n--x--\r\n")
	defaults, _, err := config.Load(config.Sources{})
	if err != nil {
		f.Fatal(err)
	}
	app := &objects.App{Config: defaults}
	f.Fuzz(func(t *testing.T, body string) {
		// Less than a batch never reaches the store.
		request := &web.Request{Headers: web.Headers{{Name: "Content-Type", Value: "multipart/form-data; boundary=x"}},
			Content: io.LimitReader(strings.NewReader(body), batchSize-1)}
		read, err := readForm(request, &staging{app: app})
		if err != nil {
			if fault.From(err).Code >= http.StatusInternalServerError {
				t.Fatal(err)
			}
			return
		}
		for _, file := range read.files {
			if !utf8.ValidString(file.name+" "+file.contentType) || file.blob.size >= int64(len(body)) {
				t.Fatalf("%q of the type %q has %d bytes", file.name, file.contentType, file.blob.size)
			}
		}
	})
}
