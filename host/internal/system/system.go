// Package system serves what is about the server rather than the application's data: its
// environment, statistics, logs, maintenance, health, metrics, manual, proxy and PDF rendering.
package system

import (
	"maps"
	"net/http"
	"runtime"
	"slices"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

var (
	instanceName  = config.String("application.instance.name", "", "A name for this installation, shown by _env.")
	instanceStage = config.String("application.instance.stage", "", "A stage such as test or production, shown by _env.")
	configEnabled = config.Bool("configservlet.enabled", true, "Whether operators can read the configuration at /structr/config.")
)

var getAndPost = []string{http.MethodGet, http.MethodPost}

// Install adds the system endpoints. It goes first, so that its metrics see every request.
func Install(k *kernel.Kernel) error {
	m := newMetrics(k)
	k.Use(m.observe)
	k.Model.OnSearch = recordSearch
	defineLogEvent(k.Model)
	addMaintenanceCommands(k)

	resources := map[string]*kernel.Resource{
		"_env":             {Signature: "_env", Methods: rest.OnlyGet, Handle: serveEnvironment},
		"stats":            {Signature: "stats", Aliases: []string{"_stats"}, Methods: rest.OnlyGet, Handle: serveStatistics},
		"_stats":           {Signature: "_stats", Aliases: []string{"stats"}, Methods: rest.OnlyGet, Handle: serveStatistics},
		"_runtimeEventLog": {Signature: "_runtimeEventLog", Methods: getAndPost, Handle: serveRuntimeEvents},
		"log":              {Signature: "log", Methods: getAndPost, Handle: serveLog},
	}
	k.Resolve(func(_ *objects.Tx, path kernel.Path) *kernel.Resource {
		if len(path.Segments) == 1 {
			return resources[path.Segments[0]]
		}
		return resolveMaintenance(k, path)
	})
	for path, handle := range map[string]kernel.Handler{
		"/structr/health": m.serveHealth, "/structr/metrics": m.serve, "/structr/histogram": serveHistogram,
		"/structr/config": serveConfig, "/structr/docs/ontology": serveManual, "/structr/proxy": serveProxy, "/structr/pdf/*": servePDF,
	} {
		k.Handle(kernel.Route{Path: path, Methods: rest.OnlyGet, Handle: handle})
	}
	return nil
}

func serveEnvironment(r *kernel.RESTCall) (kernel.Result, error) {
	cfg, database := r.App.Config, "pebble"
	if r.App.Store.Shared() {
		database = "postgresql"
	}
	modules := value.NewMap(0)
	for _, name := range []string{"csv", "cypher", "flows", "pages", "plugins", "scripts", "virtual-types"} {
		modules.Set(name, value.MapOf("version", r.Kernel.Version))
	}
	return kernel.Result{Value: value.MapOf("edition", "Community", "instanceName", instanceName.Get(cfg),
		"instanceStage", instanceStage.Get(cfg), "resultCountSoftLimit", rest.SoftLimit.Get(cfg), "databaseService", database,
		"tenant", r.App.Name, "modules", modules,
		"components", value.MapOf("graft", value.MapOf("version", r.Kernel.Version), "go", value.MapOf("version", runtime.Version())))}, nil
}

func serveConfig(c *kernel.Call) error {
	if !configEnabled.Get(c.App.Config) {
		return fault.NotFound("The config servlet is turned off")
	}
	if err := c.Run(kernel.RequireOperator); err != nil {
		return err
	}
	effective, shown := c.App.Config.Effective(), value.NewMap(0)
	for _, key := range slices.Sorted(maps.Keys(effective)) {
		shown.Set(key, effective[key])
	}
	c.Response.Send(http.StatusOK, web.JSONType, value.AppendJSON(nil, shown))
	return nil
}
