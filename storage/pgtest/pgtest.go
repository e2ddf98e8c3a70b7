// Package pgtest runs a private PostgreSQL on loopback for tests.
//
// Without PostgreSQL's programs a test is skipped, or fails if CI is true.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/graft-dev/graft/internal/testkit"
)

// Server is a PostgreSQL with a temporary data folder.
type Server struct {
	programs, dir string
	port          string
	process       *exec.Cmd
	exited        chan struct{}
	schemas       atomic.Int64
}

var shared struct {
	once   sync.Once
	server *Server
	err    error
}

// Main runs a package's tests, and then removes the server that URL has started. Call it from TestMain.
func Main(m *testing.M) {
	m.Run()
	Shutdown()
}

// Shutdown removes the server that URL has started, for a TestMain that cannot use Main.
func Shutdown() {
	if shared.server != nil {
		shared.server.remove()
	}
}

// URL names a new, empty store on a server that the package's tests share. That server does not
// sync its files.
func URL(t testing.TB) string {
	t.Helper()
	programs := findPrograms(t)
	shared.once.Do(func() { shared.server, shared.err = create(programs, testkit.FreeAddress(t), "fsync = off") })
	if shared.err != nil {
		t.Fatal(shared.err)
	}
	return shared.server.URL(t)
}

// New starts a server for one test, which may crash it and start it again.
func New(t testing.TB) *Server {
	t.Helper()
	server, err := create(findPrograms(t), testkit.FreeAddress(t), "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.remove)
	return server
}

// URL names a new, empty store on the server.
func (s *Server) URL(t testing.TB) string {
	t.Helper()
	schema := fmt.Sprintf("test%d", s.schemas.Add(1))
	if err := s.exec("CREATE SCHEMA " + schema); err != nil {
		t.Fatal(err)
	}
	return s.baseURL() + "&search_path=" + schema
}

// Crash ends the server without a clean shutdown.
func (s *Server) Crash() {
	if s.process != nil {
		_ = s.process.Process.Signal(crashSignal) // It may have ended already.
		<-s.exited
		s.process = nil
	}
}

// Start starts the server again after Crash.
func (s *Server) Start(t testing.TB) {
	t.Helper()
	if err := s.start(); err != nil {
		t.Fatal(err)
	}
}

func findPrograms(t testing.TB) string {
	t.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	if path, err := exec.LookPath("initdb"); err == nil {
		found = append(found, path)
	}
	if len(found) > 0 {
		return filepath.Dir(found[len(found)-1])
	}
	testkit.Missing(t, "PostgreSQL's initdb")
	return ""
}

func create(programs, address, setting string) (_ *Server, err error) {
	s := &Server{programs: programs, port: strings.TrimPrefix(address, "127.0.0.1:")}
	if s.dir, err = os.MkdirTemp("", "graft-postgres-"); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			s.remove()
		}
	}()
	initdb, err := s.command("initdb", "--username=graft", "--auth=trust", "--no-sync", "--no-locale", "--encoding=UTF8")
	if err != nil {
		return nil, err
	}
	if output, err := initdb.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, output)
	}
	settings := "listen_addresses = '127.0.0.1'\nunix_socket_directories = ''\nmax_connections = 300\n" + setting + "\n"
	// initdb has made this file, so it keeps its owner.
	if err := os.WriteFile(filepath.Join(s.dir, "data", "postgresql.auto.conf"), []byte(settings), 0o600); err != nil {
		return nil, err
	}
	return s, s.start()
}

func (s *Server) command(program string, args ...string) (*exec.Cmd, error) {
	cmd := exec.Command(filepath.Join(s.programs, program), append(args, "-D", filepath.Join(s.dir, "data"))...)
	cmd.Dir = s.dir
	return cmd, confine(cmd, s.dir)
}

func (s *Server) start() error {
	cmd, err := s.command("postgres", "-p", s.port)
	if err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	cmd.Stderr = log
	if err := errors.Join(cmd.Start(), log.Close()); err != nil {
		return err
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Its log says more than its status.
		close(exited)
	}()
	for deadline := time.Now().Add(2 * time.Minute); time.Now().Before(deadline); {
		if err = s.exec("SELECT 1"); err == nil {
			return nil
		}
		select {
		case <-exited:
			deadline = time.Time{}
		case <-time.After(50 * time.Millisecond):
		}
	}
	output, _ := os.ReadFile(log.Name())
	return fmt.Errorf("start PostgreSQL: %w\n%s", err, output)
}

func (s *Server) baseURL() string {
	return fmt.Sprintf("postgres://graft@127.0.0.1:%s/postgres?sslmode=disable&connect_timeout=30", s.port)
}

func (s *Server) exec(sql string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, s.baseURL())
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}

func (s *Server) remove() {
	s.Crash()
	_ = os.RemoveAll(s.dir) // It is in the temporary folder.
}
