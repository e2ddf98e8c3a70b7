package launch

import (
	"cmp"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/textenc"
)

var (
	dataKey   = config.String("data", "./graft-data", "The data folder. It is created if it is missing.")
	storeKey  = config.String("store", "", "A PostgreSQL URL. With it, the data is kept there, and several nodes can share it.")
	cacheKey  = config.Size("store.cache", "96MiB", "The memory for the embedded store's caches.")
	levelKey  = config.Choice("log.level", "info", "The least important messages to log: `debug`, `info`, `warn` or `error`.", "debug", "info", "warn", "error")
	formatKey = config.Choice("log.format", "text", "How log lines are written: `text` (key=value) or `json`.", "text", "json")
)

// version is set by release builds, with -ldflags -X.
var version string

// Version is graft's version.
func Version() string {
	const module = "github.com/graft-dev/graft"
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return cmp.Or(version, "development")
}

// configure reads the settings and sets up the log.
func configure(options Options) (kernel.Options, error) {
	sources := config.Sources{Environ: options.Environment, Overrides: options.Settings}
	if options.ConfigFile != "" {
		text, err := os.ReadFile(options.ConfigFile)
		if err == nil {
			sources.File, err = textenc.UTF8(text, "")
		}
		if err != nil {
			return kernel.Options{}, fmt.Errorf("cannot read the config file %s: %w", options.ConfigFile, err)
		}
	}
	cfg, warnings, err := config.Load(sources)
	if err != nil {
		return kernel.Options{}, err
	}
	log := newLog(cfg, options.Log)
	for _, warning := range warnings {
		log.Warn(warning)
	}
	return kernel.Options{Config: cfg, Log: log, Store: options.Store, DataDir: dataKey.Get(cfg), Version: Version()}, nil
}

func newLog(cfg *config.Config, to io.Writer) *slog.Logger {
	if to == nil {
		to = os.Stderr
	}
	levels := map[string]slog.Level{"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError}
	options := &slog.HandlerOptions{Level: levels[levelKey.Get(cfg)]}
	if formatKey.Get(cfg) == "json" {
		return slog.New(slog.NewJSONHandler(to, options))
	}
	return slog.New(slog.NewTextHandler(to, options))
}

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
