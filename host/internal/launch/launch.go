// Package launch starts and stops a whole server: settings, log, store, features and HTTP.
package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"

	"github.com/graft-dev/graft/host/internal/assemble"
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/server"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/storage"
)

const readyPath = "/structr/health/ready"

// Options say where a server's settings come from. Settings win over Environment, which wins over ConfigFile.
type Options struct {
	ConfigFile  string
	Environment []string
	Settings    map[string]string
	// Log receives the log. The default is standard error.
	Log io.Writer
	// Store, if set, is used instead of the configured one, and left open.
	Store storage.Store
	// Extend, if set, adds to the kernel after all features and before it starts.
	Extend func(k *kernel.Kernel) error
	// BeforeServing, if set, runs when the kernel has started and before the server listens.
	BeforeServing func(ctx context.Context, k *kernel.Kernel) error
}

// Instance is an opened, or a running, server.
type Instance struct {
	Kernel *kernel.Kernel

	server     *server.Server
	ownedStore storage.Store
	stop       sync.Once
	stopErr    error
}

// Open opens an existing store and installs the features, but starts none of them and does not
// listen. It is for commands that work on the data. The caller calls Shutdown.
func Open(ctx context.Context, options Options) (*Instance, error) {
	base, err := configure(options)
	if err != nil {
		return nil, err
	}
	in := &Instance{}
	if err = in.assemble(ctx, base, true); err == nil {
		err = in.Kernel.Model.Seal(base.Config)
	}
	if err != nil {
		return nil, errors.Join(err, in.Shutdown(ctx))
	}
	return in, nil
}

// Start returns once the server answers requests. ctx covers only the start.
func Start(ctx context.Context, options Options) (*Instance, error) {
	base, err := configure(options)
	if err != nil {
		return nil, err
	}
	in := &Instance{}
	if err := in.start(ctx, base, options); err != nil {
		return nil, errors.Join(err, in.Shutdown(ctx))
	}
	return in, nil
}

func (in *Instance) start(ctx context.Context, base kernel.Options, options Options) (err error) {
	// The store goes first: of two servers started alike, the second should hear of the data folder.
	if err := in.assemble(ctx, base, false); err != nil {
		return err
	}
	k := in.Kernel
	if options.Extend != nil {
		if err := options.Extend(k); err != nil {
			return err
		}
	}
	if err := k.Start(ctx); err != nil {
		return err
	}
	if server.IsBeyondLoopback(k.Config) {
		if err := auth.Of(k).RefuseDefaultPassword(ctx); err != nil {
			return fmt.Errorf("not listening on %s: %w", server.Address.Get(k.Config), err)
		}
	}
	if options.BeforeServing != nil {
		if err := options.BeforeServing(ctx, k); err != nil {
			return err
		}
	}
	if in.server, err = server.Listen(k.Config, k.Log); err != nil {
		return err
	}
	auth.Of(k).SetListenURL(in.URL())
	in.server.Serve(in.Serve)
	k.Log.Info("graft is ready", "url", in.URL(), "admin", in.URL()+"/structr/", "version", k.Version)
	return nil
}

func (in *Instance) assemble(ctx context.Context, base kernel.Options, mustExist bool) (err error) {
	if base.Store == nil {
		options := storeOptions(base)
		options.MustExist = mustExist
		if base.Store, err = storage.Open(ctx, options); err != nil {
			return err
		}
		in.ownedStore = base.Store
	}
	in.Kernel, err = assemble.New(base)
	return err
}

// Serve answers one request. Readiness comes before the tenant and the caller, so that a load
// balancer always gets its answer.
func (in *Instance) Serve(ctx context.Context, request *web.Request, response *web.Response) {
	if request.Path != readyPath || request.Method != http.MethodGet && request.Method != http.MethodHead {
		in.Kernel.Serve(ctx, request, response)
	} else if in.Kernel.Ready(ctx) != nil {
		response.Status = http.StatusServiceUnavailable
	}
}

// URL is the server's base URL, such as http://127.0.0.1:8082.
func (in *Instance) URL() string { return in.server.URL() }

// Shutdown waits for running requests until ctx ends, then stops everything. Later calls give the same answer.
func (in *Instance) Shutdown(ctx context.Context) error {
	in.stop.Do(func() {
		if in.server != nil {
			in.Kernel.Pause()
			in.stopErr = in.server.Shutdown(ctx)
		}
		if in.Kernel != nil {
			in.Kernel.Stop()
		}
		if in.ownedStore != nil {
			in.stopErr = errors.Join(in.stopErr, in.ownedStore.Close())
		}
	})
	return in.stopErr
}

// Wait serves until ctx ends, and then shuts down.
func (in *Instance) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
	case <-in.server.Done():
	}
	in.Kernel.Log.Info("graft is stopping")
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), server.ShutdownTimeout.Get(in.Kernel.Config))
	defer cancel()
	return in.Shutdown(ctx)
}
