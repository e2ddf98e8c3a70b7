package pluginbuild

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	esbuild "github.com/evanw/esbuild/pkg/api"

	"github.com/graft-dev/graft/plugins/bundle"
)

// scriptEntries are tried in order when package.json names no main file.
var scriptEntries = []string{"src/index.ts", "src/index.js", "index.ts", "index.js"}

func buildScriptFolder(j job) ([]byte, error) {
	manifest, err := readManifest(j.dir)
	if err != nil {
		return nil, err
	}
	if err := installPackages(j, "dependencies"); err != nil {
		return nil, err
	}
	if main, _ := manifest["main"].(string); main != "" && exists(j.dir, main) {
		return buildScript(j, main)
	}
	if entries := j.glob(scriptEntries...); len(entries) > 0 {
		return buildScript(j, entries[0])
	}
	return nil, fmt.Errorf(`%s has no entry file: set "main" in package.json, or add one of %s`, j.dir, strings.Join(scriptEntries, ", "))
}

// buildScript bundles an entry file and what it imports. Types are stripped, not checked.
func buildScript(j job, entry string) ([]byte, error) {
	// esbuild resolves links in source paths; the map's paths are relative to the same real folder.
	dir, err := filepath.EvalSymlinks(j.dir)
	if err != nil {
		return nil, err
	}
	result := esbuild.Build(esbuild.BuildOptions{
		AbsWorkingDir:  dir,
		EntryPoints:    []string{"./" + entry},
		Outfile:        bundle.FileName,
		Bundle:         true,
		Format:         esbuild.FormatIIFE,
		GlobalName:     bundle.Global,
		Target:         esbuild.ES2022,
		Platform:       esbuild.PlatformNeutral,
		MainFields:     []string{"browser", "module", "main"},
		Conditions:     []string{"browser", "module"},
		Define:         map[string]string{"process.env.NODE_ENV": `"production"`},
		Sourcemap:      esbuild.SourceMapExternal,
		SourcesContent: esbuild.SourcesContentExclude,
		LogLevel:       esbuild.LogLevelSilent,
	})
	if len(result.Errors) > 0 {
		return nil, errors.New("bundling failed:\n" + formatMessages(result.Errors, esbuild.ErrorMessage))
	}
	if len(result.Warnings) > 0 {
		_, _ = io.WriteString(j.log, formatMessages(result.Warnings, esbuild.WarningMessage)+"\n")
	}
	var script, sourceMap []byte
	for _, file := range result.OutputFiles {
		switch filepath.Base(file.Path) {
		case bundle.FileName:
			script = file.Contents
		case bundle.FileName + ".map":
			sourceMap = file.Contents
		}
	}
	return bundle.Encode(script, sourceMap), nil
}

func formatMessages(messages []esbuild.Message, kind esbuild.MessageKind) string {
	for _, message := range messages {
		for index, note := range message.Notes {
			// esbuild's own advice is to switch platform, which cannot help here.
			if strings.Contains(note.Text, "built into node") {
				message.Notes[index].Text = "Plugins run in a sandbox, without Node's built-in modules."
			}
		}
	}
	return strings.TrimSpace(strings.Join(esbuild.FormatMessages(messages, esbuild.FormatMessagesOptions{Kind: kind}), ""))
}
