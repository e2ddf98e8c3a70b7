package adminui

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/web"
)

const (
	indexFile   = "index.html"
	previewFile = "preview.html"

	// appPolicy allows the bundle and the API and nothing else. With no trusted type allowed,
	// the browser refuses every way of turning text into markup or code.
	appPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; " +
		"img-src 'self' data:; connect-src 'self'; frame-src 'self'; frame-ancestors 'none'; " +
		"base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

	// previewPolicy is for the frame that shows a page's HTML. The sandbox takes its origin away,
	// also when the frame's URL is opened directly.
	previewPolicy = "sandbox allow-scripts; connect-src 'none'; form-action 'none'; frame-ancestors 'self'"
)

// serveFile answers with one file of the bundle.
func serveFile(request *web.Request, response *web.Response, name string) error {
	loader, ok := assets()[name]
	if !ok {
		return fault.New(http.StatusNotFound, "The admin UI has no file %q", name)
	}
	file, err := loader()
	if err != nil {
		return err
	}
	headers := &response.Headers
	headers.Set("Cache-Control", "no-cache")
	headers.Set("ETag", file.etag)
	headers.Add("Vary", "Accept-Encoding")
	headers.Set("Referrer-Policy", "no-referrer")
	if name == previewFile {
		headers.Set("Content-Security-Policy", previewPolicy)
	} else {
		headers.Set("Content-Security-Policy", appPolicy)
		// Pages share this origin. Without this, one could open the UI in a window and script it.
		headers.Set("Cross-Origin-Opener-Policy", "same-origin")
	}

	switch {
	case strings.Contains(request.Header("If-None-Match"), strings.TrimPrefix(file.etag, "W/")):
		response.Send(http.StatusNotModified, file.contentType, nil)
	case file.gzipped != nil && acceptsGzip(request.Header("Accept-Encoding")):
		headers.Set("Content-Encoding", "gzip")
		response.Send(http.StatusOK, file.contentType, file.gzipped)
	default:
		response.Send(http.StatusOK, file.contentType, file.plain)
	}
	return nil
}

// acceptsGzip reports whether an Accept-Encoding header names gzip with a weight above zero.
func acceptsGzip(header string) bool {
	for entry := range strings.SplitSeq(strings.ToLower(header), ",") {
		coding, weight, weighted := strings.Cut(strings.ReplaceAll(entry, " ", ""), ";q=")
		if coding == "gzip" {
			q, _ := strconv.ParseFloat(weight, 64) // a malformed weight reads as 0
			return !weighted || q > 0
		}
	}
	return false
}
