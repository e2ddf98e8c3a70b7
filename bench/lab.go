package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const startTimeout = 2 * time.Minute

// lab builds and runs the servers, all on loopback and with their data in one temporary folder.
type lab struct {
	options
	data *dataset
	// root is the checkout.
	root, scratch string
	processes     []*process
}

func newLab(ctx context.Context, o options) (*lab, error) {
	root, err := execute(ctx, "", nil, "go", "list", "-m", "-f", "{{.Dir}}", "github.com/graft-dev/graft")
	if err != nil {
		return nil, fmt.Errorf("run the benchmark inside graft's checkout: %w", err)
	}
	scratch, err := os.MkdirTemp("", "graft-bench-")
	return &lab{options: o, data: newDataset(o.objects), root: strings.TrimSpace(root), scratch: scratch}, err
}

func (l *lab) close() {
	for _, p := range l.processes {
		_ = p.command.Process.Kill() // it may have ended by itself
		<-p.ended
	}
	_ = os.RemoveAll(l.scratch)
}

// build compiles a package of the checkout as a release is compiled, and so shares Go's build cache with it.
func (l *lab) build(ctx context.Context, name, dir string, env []string, flags ...string) (string, error) {
	binary := filepath.Join(l.scratch, name+".exe")
	args := append(append([]string{"build", "-trimpath", "-o", binary}, flags...), ".")
	_, err := execute(ctx, filepath.Join(l.root, dir), append(env, "CGO_ENABLED=0"), "go", args...)
	return binary, err
}

// launch starts a server and waits until it accepts connections.
func (l *lab) launch(ctx context.Context, address string, env []string, binary string, args ...string) (*process, error) {
	output, err := os.Create(binary + ".log")
	if err != nil {
		return nil, err
	}
	defer func() { _ = output.Close() }()
	p := &process{command: exec.Command(binary, args...), ended: make(chan struct{})}
	p.command.Env, p.command.Stdout, p.command.Stderr = append(os.Environ(), env...), output, output
	if err := p.command.Start(); err != nil {
		return nil, err
	}
	l.processes = append(l.processes, p)
	go func() {
		_ = p.command.Wait()
		close(p.ended)
	}()
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		if connection, err := net.Dial("tcp", address); err == nil {
			return p, connection.Close()
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-p.ended:
			printed, _ := os.ReadFile(output.Name())
			return nil, fmt.Errorf("the server ended:\n%s", printed)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

type process struct {
	command *exec.Cmd
	ended   chan struct{}
}

// procField returns a number from a file in /proc, or 0 on a system without one.
func (p *process) procField(file string, index int) int64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.command.Process.Pid, file))
	fields := strings.Fields(string(text))
	if index >= len(fields) {
		return 0
	}
	number, _ := strconv.ParseInt(fields[index], 10, 64)
	return number
}

func (p *process) residentBytes() int64 { return p.procField("statm", 1) * int64(os.Getpagesize()) }

func (p *process) cpuTime() time.Duration {
	const userTicks, systemTicks, tick = 13, 14, 10 * time.Millisecond
	return time.Duration(p.procField("stat", userTicks)+p.procField("stat", systemTicks)) * tick
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

func execute(ctx context.Context, dir string, env []string, tool string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, tool, args...)
	command.Dir, command.Stderr = dir, &stderr
	command.Env = append(command.Environ(), env...)
	stdout, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s", filepath.Base(tool), args[0], err, &stderr)
	}
	return string(stdout), nil
}

// send makes a request that is no part of a measurement.
func send(ctx context.Context, method, url string, header http.Header, body []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	for name, values := range header {
		request.Header[name] = values
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode >= http.StatusMultipleChoices {
		err = fmt.Errorf("%s %s: status %d: %.500s", method, url, response.StatusCode, answer)
	}
	return answer, err
}

// save writes a file into dir, unless dir is empty.
func save(dir, name string, content []byte) error {
	if dir == "" {
		return nil
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, name), content, 0o644)
}
