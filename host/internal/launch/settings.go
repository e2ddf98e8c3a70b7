package launch

import (
	"fmt"
	"io"
	"log/slog"
	"os"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/textenc"
)

var (
	dataKey   = config.Path("data", "./graft-data", "The data folder. It is created if it is missing.")
	storeKey  = config.String("store", "", "A PostgreSQL URL. With it, the data is kept there, and several nodes can share it.")
	cacheKey  = config.Size("store.cache", "96MiB", "The memory for the embedded store's caches.")
	levelKey  = config.Choice("log.level", "info", "The least important messages to log: `debug`, `info`, `warn` or `error`.", "debug", "info", "warn", "error")
	formatKey = config.Choice("log.format", "text", "How log lines are written: `text` (key=value) or `json`.", "text", "json")
)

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
