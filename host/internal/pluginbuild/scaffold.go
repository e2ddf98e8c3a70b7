package pluginbuild

import (
	"bytes"
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/sdk"
)

// The templates end in .tmpl, or their go.mod would cut them out of this module.
//
//go:embed all:templates
var templates embed.FS

var (
	pluginName      = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_-]{0,63}$`)
	languageAliases = map[string]string{"golang": "go", "rs": "rust", "as": "assemblyscript", "ts": "typescript", "js": "typescript", "javascript": "typescript"}
)

// New fills dir, which must be missing or empty, with a plugin that declares the
// global method hello. The folder holds its own copy of the SDK, so it builds anywhere.
func New(dir, languageName string) error {
	languageName = strings.ToLower(languageName)
	index := slices.IndexFunc(languages, func(l language) bool { return l.name == languageName || l.name == languageAliases[languageName] })
	if index < 0 {
		return fmt.Errorf("unknown language %q: choose one of %s", languageName, strings.Join(Languages(), ", "))
	}
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	name := filepath.Base(absolute)
	if !pluginName.MatchString(name) {
		return fmt.Errorf("%q cannot name a plugin: use up to 64 letters, digits, - and _, starting with a letter", name)
	}
	if entries, err := os.ReadDir(dir); err == nil && len(entries) > 0 {
		return fmt.Errorf("%s already exists and is not empty", dir)
	}
	chosen := languages[index]
	if err := copyTree(templates, "templates/"+chosen.name, dir, name); err != nil {
		return err
	}
	return copyTree(sdk.Sources, chosen.name, filepath.Join(dir, chosen.sdkTarget), name)
}

// copyTree writes the files under root, but for tests of the SDK, to target, and fills in templates.
func copyTree(source fs.FS, root, target, pluginName string) error {
	return fs.WalkDir(source, root, func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(name, "_test.go") {
			return err
		}
		content, err := fs.ReadFile(source, name)
		if err != nil {
			return err
		}
		relative, isTemplate := strings.CutSuffix(strings.TrimPrefix(name, root), ".tmpl")
		if isTemplate {
			content = bytes.ReplaceAll(content, []byte("{{name}}"), []byte(pluginName))
		}
		file := filepath.Join(target, filepath.FromSlash(relative))
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
			return err
		}
		return os.WriteFile(file, content, 0o644)
	})
}
