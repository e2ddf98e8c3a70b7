package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var noticeFile = regexp.MustCompile(`(?i)^(licen[cs]es?|copying|notice|patents)([-._].*)?$`)

// linkedPackage is what go list says about a package in the binary.
type linkedPackage struct {
	ImportPath string
	EmbedFiles []string
	// Module is nil for the standard library.
	Module *struct {
		Path, Version, Dir string
	}
}

// collectNotices gathers the licence files of the packages in the binary: those in
// a package's folder, above it or embedded by it, which covers code that a module has copied in,
// such as the JavaScript engine in graft's own. A module without any is an error.
func collectNotices(tool goTool) ([]byte, error) {
	listing, err := tool.run("list", "-deps", "-json=ImportPath,EmbedFiles,Module", ".")
	if err != nil {
		return nil, err
	}
	goRoot, err := tool.run("env", "GOROOT")
	if err != nil {
		return nil, err
	}
	files := map[string]string{"The Go standard library: LICENSE": filepath.Join(goRoot, "LICENSE")}
	for decoder := json.NewDecoder(strings.NewReader(listing)); decoder.More(); {
		var linked linkedPackage
		if err := decoder.Decode(&linked); err != nil {
			return nil, err
		}
		if linked.Module == nil {
			continue
		}
		found, err := linked.notices()
		if err != nil {
			return nil, err
		}
		if len(found) == 0 && linked.Module.Path != module {
			return nil, fmt.Errorf("%s has no licence file", linked.Module.Path)
		}
		maps.Copy(files, found)
	}
	notices := []byte("graft contains the following software.\n")
	for _, title := range slices.Sorted(maps.Keys(files)) {
		text, err := os.ReadFile(files[title])
		if err != nil {
			return nil, err
		}
		notices = fmt.Appendf(notices, "\n%s\n%s\n%[1]s\n\n%[3]s\n", strings.Repeat("=", 79), title, bytes.TrimSpace(text))
	}
	return notices, nil
}

// notices maps titles to the licence files that apply to the package.
func (p linkedPackage) notices() (map[string]string, error) {
	own := path.Clean("." + strings.TrimPrefix(p.ImportPath, p.Module.Path))
	var names []string
	for _, embedded := range p.EmbedFiles {
		names = append(names, path.Join(own, embedded))
	}
	for folder, done := own, false; !done; folder, done = path.Dir(folder), folder == "." {
		entries, err := os.ReadDir(filepath.Join(p.Module.Dir, folder))
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() {
				names = append(names, path.Join(folder, entry.Name()))
			}
		}
	}
	found := map[string]string{}
	for _, name := range names {
		if noticeFile.MatchString(path.Base(name)) && path.Ext(name) != ".go" {
			found[strings.TrimSpace(p.Module.Path+" "+p.Module.Version)+": "+name] = filepath.Join(p.Module.Dir, name)
		}
	}
	return found, nil
}
