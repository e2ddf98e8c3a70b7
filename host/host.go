// Package host embeds the graft server in a Go program.
package host

import (
	"context"
	"io"
	"os"

	"github.com/graft-dev/graft/host/internal/cli"
	"github.com/graft-dev/graft/host/internal/launch"
)

// Options say where a server's settings come from. Settings win over Environment, which wins over
// ConfigFile. The zero value serves ./graft-data on 127.0.0.1:8082.
type Options struct {
	// ConfigFile is the path of a file of "key = value" lines, or "".
	ConfigFile string
	// Environment holds GRAFT_* variables in the form of os.Environ. The process's own are not read.
	Environment []string
	// Settings holds config keys, such as "data" and "listen", and their values.
	Settings map[string]string
	// Log receives the log. The default is standard error.
	Log io.Writer
}

// Server is a running graft server.
type Server struct{ instance *launch.Instance }

// Start returns once the server answers requests. ctx covers only the start.
func Start(ctx context.Context, options Options) (*Server, error) {
	instance, err := launch.Start(ctx, launch.Options{
		ConfigFile: options.ConfigFile, Environment: options.Environment, Settings: options.Settings, Log: options.Log})
	if err != nil {
		return nil, err
	}
	return &Server{instance}, nil
}

// URL is the server's base URL, such as http://127.0.0.1:8082.
func (s *Server) URL() string { return s.instance.URL() }

// Shutdown waits for running requests until ctx ends, cancels those that remain, and closes the store.
func (s *Server) Shutdown(ctx context.Context) error { return s.instance.Shutdown(ctx) }

// Main runs the graft command with the process's arguments, and exits.
func Main() { os.Exit(cli.Main(os.Args[1:])) }
