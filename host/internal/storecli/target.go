package storecli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/launch"
	"github.com/graft-dev/graft/host/internal/remote"
	"github.com/graft-dev/graft/storage"
)

// target is what a command works on: a running server, or a store that it opens itself.
type target struct {
	cmd     *cobra.Command
	server  remote.Client
	options func() launch.Options
}

func targetOf(cmd *cobra.Command) *target {
	t := &target{cmd: cmd, options: launch.AddFlags(cmd, "data", "store")}
	flags := cmd.Flags()
	flags.StringVar(&t.server.URL, "url", "", "ask the running server at `URL` (GRAFT_URL) instead of opening the store")
	flags.StringVar(&t.server.User, "user", "", "with --url, an operator's `NAME` (GRAFT_USER, else admin)")
	flags.StringVar(&t.server.Password, "password", "", "with --url, the operator's `PASSWORD` (GRAFT_PASSWORD, else admin)")
	cmd.MarkFlagsMutuallyExclusive("url", "data")
	cmd.MarkFlagsMutuallyExclusive("url", "store")
	return t
}

func (t *target) isServer() bool {
	flags := t.cmd.Flags()
	namesStore := flags.Changed("data") || flags.Changed("store") || flags.Changed("config")
	return t.server.URL != "" || os.Getenv("GRAFT_URL") != "" && !namesStore
}

func (t *target) fetch(path string, read func(body io.Reader) error) error {
	body, err := t.server.Open(t.cmd.Context(), path)
	if err != nil {
		return err
	}
	if err := errors.Join(read(body), body.Close()); err != nil {
		return fmt.Errorf("reading from %s: %w", t.server.BaseURL(), err)
	}
	return nil
}

// open gives a kernel that is not started, so it writes nothing and runs no scheduled function.
func (t *target) open(use func(*kernel.Kernel) error) error {
	instance, err := launch.Open(t.cmd.Context(), t.options())
	if errors.Is(err, storage.ErrLocked) {
		return fmt.Errorf("%w; ask that server instead, with --url %s", storage.ErrLocked, t.server.BaseURL())
	} else if err != nil {
		return err
	}
	return errors.Join(use(instance.Kernel), instance.Shutdown(t.cmd.Context()))
}
