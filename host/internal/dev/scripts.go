package dev

import (
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	esbuild "github.com/evanw/esbuild/pkg/api"

	"github.com/graft-dev/graft/host/internal/deploy"
	"github.com/graft-dev/graft/host/internal/textenc"
)

// scriptFolders hold the .js files that run on the server.
var scriptFolders = []string{"schema", "functions", "virtual-types"}

// checkScripts finds syntax errors. An import takes any source, and would replace
// a working method with one that fails at each call.
func checkScripts(app deploy.Folder) error {
	var problems []error
	for _, name := range slices.Sorted(maps.Keys(app)) {
		if top, _, _ := strings.Cut(name, "/"); path.Ext(name) == ".js" && slices.Contains(scriptFolders, top) {
			problems = append(problems, checkScript(name, app[name]))
		}
	}
	return errors.Join(problems...)
}

func checkScript(name string, content []byte) error {
	text, err := textenc.UTF8(content, "")
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	source := string(text)
	// The file is a function's body. It starts on the wrapper's line, to keep its line numbers.
	result := esbuild.Transform("(async function () {"+source+"\n})", esbuild.TransformOptions{LogLevel: esbuild.LogLevelSilent})
	if len(result.Errors) == 0 {
		return nil
	}
	first, lastLine := result.Errors[0], strings.Count(strings.TrimRight(source, "\r\n"), "\n")+1
	if first.Location == nil || first.Location.Line > lastLine {
		return fmt.Errorf("%s:%d: the file ends before a bracket, comment or statement does, or closes a bracket too many", name, lastLine)
	}
	return fmt.Errorf("%s:%d: %s", name, first.Location.Line, first.Text)
}
