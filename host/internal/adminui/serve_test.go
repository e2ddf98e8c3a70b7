package adminui_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
)

const assets = "/structr/admin/assets/"

func TestServesEveryFileOfTheBundle(t *testing.T) {
	client := apptest.Start(t).Anonymous.OverSocket()
	files, err := os.ReadDir("bundle")
	if err != nil || len(files) == 0 {
		t.Fatalf("no bundle: %v", err)
	}
	for _, file := range files {
		want, err := os.ReadFile("bundle/" + file.Name())
		if err != nil {
			t.Fatal(err)
		}
		got := client.Get(assets + file.Name())
		if !bytes.Equal(got.Body, want) || got.Header.Get("Content-Type") == "" {
			t.Errorf("%s: %d bytes of %q, want %d", file.Name(), len(got.Body), got.Header.Get("Content-Type"), len(want))
		}
		client.With("If-None-Match", got.Header.Get("ETag")).Do(http.MethodGet, assets+file.Name(), nil).Want(http.StatusNotModified)
		client.With("If-None-Match", `W/"older"`).Get(assets + file.Name())
	}
	for _, name := range []string{"", "missing.js", "bundle/app.js", "%2e%2e/assets.go"} {
		client.Do(http.MethodGet, assets+name, nil).Want(http.StatusNotFound)
	}
	client.Do(http.MethodPost, "/structr/", nil).Want(http.StatusMethodNotAllowed)
	if to := client.Do(http.MethodGet, "/structr", nil).Want(http.StatusFound).Header.Get("Location"); to != "/structr/" {
		t.Errorf("/structr leads to %q", to)
	}
}

func TestCompressesForThoseWhoAccept(t *testing.T) {
	client := apptest.Start(t).Anonymous.OverSocket()
	plain := client.Get(assets + "app.js").Body
	for accepted, want := range map[string]string{
		"gzip": "gzip", "br, GZIP; q=0.5": "gzip", "gzip;q=0": "", "gzip;q=x": "", "br": "", "notgzip": "",
	} {
		got := client.With("Accept-Encoding", accepted).Get(assets + "app.js")
		if encoding := got.Header.Get("Content-Encoding"); encoding != want {
			t.Fatalf("%q: encoded as %q, want %q", accepted, encoding, want)
		}
		if want == "" {
			continue
		}
		reader, err := gzip.NewReader(bytes.NewReader(got.Body))
		if err != nil {
			t.Fatal(err)
		}
		if content, err := io.ReadAll(reader); err != nil || !bytes.Equal(content, plain) {
			t.Errorf("%q: the content differs (%v)", accepted, err)
		}
	}
}

func TestPolicies(t *testing.T) {
	client := apptest.Start(t).Anonymous
	for _, path := range []string{"/structr/", assets + "index.html"} {
		header := client.Get(path).Header
		policy := header.Get("Content-Security-Policy")
		if !strings.HasPrefix(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") ||
			strings.Contains(policy, "unsafe") || header.Get("Cross-Origin-Opener-Policy") != "same-origin" {
			t.Errorf("%s is sent with %v", path, header)
		}
	}
	if policy := client.Get(assets + "preview.html").Header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "sandbox allow-scripts;") {
		t.Errorf("the preview frame's policy is %q", policy)
	}
}

// TestFirstScreenIsSmall counts what the browser fetches up to and including the first screen after sign-in.
func TestFirstScreenIsSmall(t *testing.T) {
	a := openUI(t, startServer(t).URL())
	a.signIn("admin")
	a.WaitFor("document.querySelector('.tiles') && driver.idle() && document.fonts.status === 'loaded'")
	var fetched []struct {
		Name         string
		TransferSize int
	}
	a.Eval("['navigation', 'resource'].flatMap(kind => performance.getEntriesByType(kind).map(entry => entry.toJSON()))", &fetched)
	total, sawApp := 0, false
	for _, file := range fetched {
		total += file.TransferSize
		sawApp = sawApp || strings.HasSuffix(file.Name, "/app.js") && file.TransferSize > 0
	}
	t.Logf("%d bytes in %d requests", total, len(fetched))
	if !sawApp || total >= 300_000 {
		t.Errorf("the first screen took %d bytes: %+v", total, fetched)
	}
}
