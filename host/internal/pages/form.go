package pages

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

// Limits of a posted form. Anyone can send one, to any path.
const (
	maxFormFields = 1000
	maxFormSize   = 8 << 20
)

var errTooManyFields = fault.New(http.StatusRequestEntityTooLarge, "A form has at most %d fields", maxFormFields)

// readForm checks the query, and gives the fields of a posted form. Files in it are passed over.
func readForm(r *web.Request) (web.Params, error) {
	if _, err := r.Query(); err != nil || r.Method != http.MethodPost {
		return nil, err
	}
	mediaType, parameters, _ := mime.ParseMediaType(r.Header("Content-Type"))
	isMultipart := mediaType == "multipart/form-data"
	if !isMultipart && mediaType != "application/x-www-form-urlencoded" {
		return nil, nil
	}
	r.MaxBody = min(r.MaxBody, maxFormSize)
	switch body, err := r.Body(); {
	case err != nil:
		return nil, err
	case isMultipart:
		return readParts(multipart.NewReader(bytes.NewReader(body), parameters["boundary"]))
	case bytes.Count(body, []byte("&")) >= maxFormFields:
		return nil, errTooManyFields
	default:
		return web.ParseParams(string(body))
	}
}

func readParts(parts *multipart.Reader) (fields web.Params, _ error) {
	for range maxFormFields + 1 {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return fields, nil
		}
		if err == nil && part.FileName() == "" {
			var text []byte
			text, err = io.ReadAll(part)
			fields = append(fields, web.Field{Name: part.FormName(), Value: string(text)})
		}
		if err != nil {
			return nil, fault.BadRequest("The form cannot be read: %.200v", err)
		}
	}
	return nil, errTooManyFields
}

// requestValue is the keyword `request`: a string for each name, or a list if the name is repeated.
func requestValue(fields web.Params) *value.Map {
	m := value.NewMap(len(fields))
	for _, field := range fields {
		switch earlier := m.Get(field.Name).(type) {
		case string:
			m.Set(field.Name, []any{earlier, field.Value})
		case []any:
			m.Set(field.Name, append(earlier, field.Value))
		default:
			m.Set(field.Name, field.Value)
		}
	}
	return m
}
