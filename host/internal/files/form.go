package files

import (
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/textenc"
	"github.com/graft-dev/graft/host/internal/web"
)

var maxFileSize = config.Int("uploadservlet.maxfilesize", 1000, "The largest file that can be uploaded, in MB.")

// Limits of one upload.
const (
	maxParts = 1000
	// maxText bounds all that is kept in memory: the fields, and each part's name and content type.
	maxText  = 1 << 20
	megabyte = 1 << 20
)

var errTooMuchText = tooLarge("The fields and file names of an upload have at most 1 MiB")

// form is a multipart request whose files have been staged.
type form struct {
	fields web.Params
	files  []uploadedFile
}

type uploadedFile struct {
	name, contentType string
	blob              *blob
}

func readForm(r *web.Request, stage *staging) (*form, error) {
	mediaType, parameters, _ := mime.ParseMediaType(r.Header("Content-Type"))
	if mediaType != "multipart/form-data" || parameters["boundary"] == "" || r.Content == nil {
		return nil, fault.BadRequest("An upload is a multipart/form-data request with a boundary")
	}
	f, parts := &form{}, multipart.NewReader(r.Content, parameters["boundary"])
	textRoom := int64(maxText)
	for range maxParts + 1 {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // A wrapped EOF means that the closing boundary is missing.
			if len(f.files) == 0 {
				return nil, fault.BadRequest("The upload has no part with a filename")
			}
			return f, nil
		}
		if err != nil {
			return nil, brokeOff(err)
		}
		header := part.Header.Get("Content-Disposition")
		if textRoom -= int64(len(header) + len(part.Header.Get("Content-Type"))); textRoom < 0 {
			return nil, errTooMuchText
		}
		// Part.FileName would apply the rules of the host's file system.
		_, disposition, err := mime.ParseMediaType(header)
		switch filename, isFile := disposition["filename"]; {
		case err != nil:
			err = fault.BadRequest("A part's Content-Disposition cannot be read: %v", err)
		case filename != "":
			err = f.addFile(part, filename, stage)
		case !isFile: // A browser sends an empty filename for an input in which nothing was chosen.
			var text []byte
			text, err = io.ReadAll(&bounded{part, &textRoom, errTooMuchText})
			f.fields = append(f.fields, web.Field{Name: disposition["name"], Value: asUTF8(string(text))})
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, tooLarge("An upload has at most %d parts", maxParts)
}

func (f *form) addFile(part *multipart.Part, filename string, stage *staging) error {
	limit := maxFileSize.Get(stage.app.Config)
	room := int64(limit) * megabyte
	b, err := stage.add(&bounded{part, &room, tooLarge("A file has at most %d MB (%s)", limit, maxFileSize.Name)})
	name := asUTF8(filename[strings.LastIndexAny(filename, `/\`)+1:])
	f.files = append(f.files, uploadedFile{name, strings.ToValidUTF8(part.Header.Get("Content-Type"), ""), b})
	return err
}

// asUTF8 reads text from older clients, which send it in the system's code page.
func asUTF8(text string) string {
	converted, err := textenc.UTF8OrWindows1252([]byte(text), "")
	if err != nil {
		return strings.ToValidUTF8(text, "\ufffd")
	}
	return string(converted)
}

func tooLarge(format string, args ...any) error {
	return fault.New(http.StatusRequestEntityTooLarge, format, args...)
}

func brokeOff(cause error) error {
	return fault.BadRequest("The upload is malformed or broke off before its end: %.200v", cause)
}

// bounded reads a part, and fails with exceeded once it has used up its room.
type bounded struct {
	part     io.Reader
	room     *int64
	exceeded error
}

func (b *bounded) Read(p []byte) (int, error) {
	n, err := b.part.Read(p)
	if *b.room -= int64(n); *b.room < 0 {
		return n, b.exceeded
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return n, brokeOff(err)
	}
	return n, err
}
