package adminui

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"path"
	"sync"
)

// bundle is built from web/ by "npm run build".
//
//go:embed bundle
var bundle embed.FS

// contentTypes is spelled out because the host's own table differs from system to system.
var contentTypes = map[string]string{
	".html":  "text/html; charset=utf-8",
	".css":   "text/css; charset=utf-8",
	".js":    "text/javascript; charset=utf-8",
	".txt":   "text/plain; charset=utf-8",
	".svg":   "image/svg+xml",
	".woff2": "font/woff2",
}

// asset is one file of the bundle, ready to send. Its bytes are shared and must not be changed.
type asset struct {
	contentType string
	etag        string
	plain       []byte
	// gzipped is nil if compressing gains nothing.
	gzipped []byte
}

// assets maps each file's name to its loader. A file is compressed when it is first asked for,
// so a server whose UI is never opened pays nothing.
var assets = sync.OnceValue(func() map[string]func() (*asset, error) {
	loaders := map[string]func() (*asset, error){}
	files, _ := fs.Glob(bundle, "bundle/*") // only a malformed pattern fails
	for _, file := range files {
		loaders[path.Base(file)] = sync.OnceValues(func() (*asset, error) { return load(file) })
	}
	return loaders
})

func load(file string) (*asset, error) {
	plain, err := bundle.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var compressed bytes.Buffer
	writer := gzip.NewWriter(&compressed)
	if _, err := writer.Write(plain); err != nil {
		return nil, err
	}
	if err := writer.Close(); err != nil {
		return nil, err
	}
	sum := sha256.Sum256(plain)
	// The tag is weak because it stands for both encodings.
	loaded := &asset{contentType: contentTypes[path.Ext(file)], etag: fmt.Sprintf(`W/"%x"`, sum[:12]), plain: plain}
	if compressed.Len() < len(plain)*9/10 {
		loaded.gzipped = compressed.Bytes()
	}
	return loaded, nil
}
