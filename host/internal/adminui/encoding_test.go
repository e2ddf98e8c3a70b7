package adminui

import (
	"strings"
	"testing"
)

func FuzzAcceptEncoding(f *testing.F) {
	for _, header := range []string{"gzip", "br, GZIP; q=0.5", "gzip;q=0", "gzip;q=NaN", "notgzip"} {
		f.Add(header)
	}
	f.Fuzz(func(t *testing.T, header string) {
		named := strings.Contains(strings.ReplaceAll(strings.ToLower(header), " ", ""), "gzip")
		if !named && (acceptsGzip(header) || !acceptsGzip(header+", gzip")) {
			t.Fatalf("other codings count: %q", header)
		}
		if acceptsGzip("gzip;q=0, " + header) {
			t.Fatalf("a refusal is overridden by %q", header)
		}
	})
}
