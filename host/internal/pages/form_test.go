package pages

import (
	"net/http"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/web"
)

func FuzzForm(f *testing.F) {
	f.Add("application/x-www-form-urlencoded", "a=1&a=2&b=%zz")
	f.Add("multipart/form-data; boundary=x", "--x\r\nContent-Disposition: form-data; name=\"a\"\r\n\r\n1\r\n--x--\r\n")
	f.Fuzz(func(t *testing.T, contentType, body string) {
		fields, err := readForm(&web.Request{Method: http.MethodPost, Headers: web.Headers{{Name: "Content-Type", Value: contentType}},
			Content: strings.NewReader(body), ContentLength: -1, MaxBody: maxFormSize})
		if err != nil && fault.From(err).Code >= http.StatusInternalServerError || len(fields) > maxFormFields {
			t.Fatalf("%d fields: %v", len(fields), err)
		}
		request := requestValue(fields)
		for _, field := range fields {
			if request.Get(field.Name) == nil {
				t.Fatalf("the field %q is lost", field.Name)
			}
		}
	})
}
