package main

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

const adminPassword = "bench-admin-password"

func adminHeader(contentType string) http.Header {
	return http.Header{"X-User": {"admin"}, "X-Password": {adminPassword}, "Content-Type": {contentType}}
}

// startGraft runs the real command with its default settings, and sets it up as its users would.
func (l *lab) startGraft(ctx context.Context, t *target) error {
	flags, err := l.profilerFlags(t)
	if err != nil {
		return err
	}
	binary, err := l.build(ctx, t.name, ".", nil, flags...)
	if err != nil {
		return err
	}
	env := []string{"GRAFT_ADMIN_PASSWORD=" + adminPassword}
	if t.process, err = l.launch(ctx, t.address, env, binary, "serve", "--data", filepath.Join(l.scratch, t.name), "--listen", t.address); err != nil {
		return err
	}
	if err := t.deploy(ctx, os.DirFS(filepath.Join(l.root, "bench", "app"))); err != nil {
		return err
	}
	if err := l.loadPlugins(ctx, t, binary); err != nil {
		return err
	}
	user := map[string]string{"eMail": userEmail, "password": userPassword}
	if err := t.post(ctx, "/structr/rest/User", adminHeader("application/json"), user, nil); err != nil {
		return err
	}
	var session struct {
		Result struct {
			Token string `json:"access_token"`
		}
	}
	if err := t.post(ctx, "/structr/rest/token", nil, user, &session); err != nil {
		return err
	}
	t.authorization = "Bearer " + session.Result.Token
	return t.seed(ctx)
}

const profilerSource = `package main

import (
	"net/http"
	_ "net/http/pprof"
)

func init() { go http.ListenAndServe(%q, nil) }
`

// profilerFlags adds a pprof endpoint to this one build, so that the product need not have one.
func (l *lab) profilerFlags(t *target) (flags []string, err error) {
	if l.profileDir == "" {
		return nil, nil
	}
	if t.profiler, err = freeAddress(); err != nil {
		return nil, err
	}
	overlay, err := json.Marshal(map[string]map[string]string{
		"Replace": {filepath.Join(l.root, "profiler.go"): filepath.Join(l.scratch, "profiler.go")},
	})
	return []string{"-overlay", filepath.Join(l.scratch, "overlay.json")},
		errors.Join(err, save(l.scratch, "overlay.json", overlay), save(l.scratch, "profiler.go", fmt.Appendf(nil, profilerSource, t.profiler)))
}

func (t *target) deploy(ctx context.Context, app fs.FS) error {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	if err := form.WriteField("mode", "app"); err != nil {
		return err
	}
	file, err := form.CreateFormFile("file", "app.zip")
	if err != nil {
		return err
	}
	archive := zip.NewWriter(file)
	if err := errors.Join(archive.AddFS(app), archive.Close(), form.Close()); err != nil {
		return err
	}
	_, err = send(ctx, http.MethodPost, "http://"+t.address+"/structr/deploy", adminHeader(form.FormDataContentType()), body.Bytes())
	return err
}

// loadPlugins builds and uploads what the workloads call. It leaves out a language without its toolchain.
func (l *lab) loadPlugins(ctx context.Context, t *target, graft string) error {
	sources := map[string]string{"go": "main.go", "rust": "src/lib.rs", "c": "plugin.c"}
	t.plugins = map[string][]byte{}
	for _, w := range l.workloads {
		if w.plugin == "" {
			continue
		}
		source, err := os.ReadFile(filepath.Join(l.root, "bench", "plugins", w.plugin, sources[w.plugin]))
		if err != nil {
			return err
		}
		if _, err := execute(ctx, l.scratch, nil, graft, "plugin", "new", w.name, "--lang", w.plugin); err != nil {
			return err
		}
		if err := save(filepath.Join(l.scratch, w.name), sources[w.plugin], source); err != nil {
			return err
		}
		_, err = execute(ctx, l.scratch, nil, graft, "plugin", "build", w.name)
		if err != nil && strings.Contains(err.Error(), "missing toolchain") {
			log.Printf("leaving out %s: %v", w.name, err)
			continue
		}
		if err != nil {
			return err
		}
		if t.plugins[w.plugin], err = os.ReadFile(filepath.Join(l.scratch, w.name+".wasm")); err != nil {
			return err
		}
		if err := t.upload(ctx, w.plugin, t.plugins[w.plugin]); err != nil {
			return err
		}
	}
	return nil
}

func (t *target) upload(ctx context.Context, language string, module []byte) error {
	_, err := send(ctx, http.MethodPut, "http://"+t.address+"/structr/plugins/total-"+language, adminHeader("application/wasm"), module)
	return err
}
