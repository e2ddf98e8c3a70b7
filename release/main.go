// Command release builds graft's archives, without cgo and with the licence
// notices of everything in the binary. Run it in the checkout:
//
//	go run ./release -version v1.0.0
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	module          = "github.com/graft-dev/graft"
	versionVariable = module + "/host/internal/launch.version"
	allTargets      = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"
)

// companions are the checkout's files and folders that go into each archive, if they exist.
var companions = []string{"README.md", "LICENSE", "docs", "examples"}

var semanticVersion = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?$`)

func main() {
	log.SetFlags(0)
	version := flag.String("version", "v0.0.0-dev", "the version that the binaries report")
	targets := flag.String("targets", allTargets, "the systems and architectures to build for")
	out := flag.String("out", "dist", "the folder for the archives and SHA256SUMS")
	flag.Parse()
	if err := release(*version, strings.Split(*targets, ","), *out); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(version string, targets []string, out string) error {
	if !semanticVersion.MatchString(version) {
		return fmt.Errorf("%q is no version like v1.2.3", version)
	}
	root, err := goTool{}.run("list", "-m", "-f", "{{.Dir}}", module)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		system, architecture, ok := strings.Cut(target, "/")
		if !ok {
			return fmt.Errorf("%q is no target like linux/amd64", target)
		}
		log.Printf("building %s", target)
		name, archive, err := pack(goTool{root, system, architecture}, version)
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o644)
}

// pack returns one target's archive and its file name.
func pack(tool goTool, version string) (name string, archive []byte, err error) {
	binary, err := build(tool, version)
	if err != nil {
		return "", nil, err
	}
	notices, err := collectNotices(tool)
	if err != nil {
		return "", nil, err
	}
	files, err := readTrees(os.DirFS(tool.root), companions)
	if err != nil {
		return "", nil, err
	}
	files = append(files, file{"THIRD_PARTY_NOTICES.txt", 0o644, notices})
	folder := fmt.Sprintf("graft-%s-%s-%s", version, tool.system, tool.architecture)
	if tool.system == "windows" {
		archive, err = zipFiles(folder, append(files, file{"graft.exe", 0o755, binary}))
		return folder + ".zip", archive, err
	}
	archive, err = tarFiles(folder, append(files, file{"graft", 0o755, binary}))
	return folder + ".tar.gz", archive, err
}

func build(tool goTool, version string) (binary []byte, err error) {
	scratch, err := os.MkdirTemp("", "graft-release-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	output := filepath.Join(scratch, "graft")
	if _, err := tool.run("build", "-trimpath", "-ldflags=-s -w -X "+versionVariable+"="+version, "-o", output, "."); err != nil {
		return nil, err
	}
	return os.ReadFile(output)
}

// goTool runs the go command in the checkout, for one target.
type goTool struct{ root, system, architecture string }

func (g goTool) run(args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.Command("go", args...)
	command.Dir, command.Stderr = g.root, &stderr
	command.Env = append(command.Environ(), "CGO_ENABLED=0", "GOOS="+g.system, "GOARCH="+g.architecture)
	stdout, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("go %s: %w\n%s", args[0], err, &stderr)
	}
	return strings.TrimSpace(string(stdout)), nil
}
