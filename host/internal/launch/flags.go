package launch

import (
	"cmp"
	"os"

	"github.com/spf13/cobra"
)

var flagUsage = map[string]string{
	"data":    "the data `DIR` (default ./graft-data)",
	"listen":  "the `HOST:PORT` to listen on (default 127.0.0.1:8082)",
	"plugins": "load and watch the .wasm files in `DIR`",
	"store":   "keep the data in the PostgreSQL database at `URL`",
}

// AddFlags gives a command --config and a flag for each of some keys: data, listen, plugins, store.
// Once the command runs, the returned function gives the options that they and the environment say.
func AddFlags(command *cobra.Command, keys ...string) func() Options {
	flags := command.Flags()
	file := flags.String("config", "", "read settings from `FILE`, as key = value lines")
	for _, key := range keys {
		flags.String(key, "", flagUsage[key])
	}
	return func() Options {
		options := Options{ConfigFile: cmp.Or(*file, os.Getenv("GRAFT_CONFIG")), Environment: os.Environ(),
			Settings: map[string]string{}, Log: command.ErrOrStderr()}
		for _, key := range keys {
			if flag := flags.Lookup(key); flag.Changed {
				options.Settings[key] = flag.Value.String()
			}
		}
		return options
	}
}
