package tenants

import (
	"net/http"
	"strings"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

func (m *manager) addRoutes(k *kernel.Kernel) {
	k.Handle(kernel.Route{Path: "/structr/tenants", Methods: []string{http.MethodGet}, Handle: m.serve})
	k.Handle(kernel.Route{Path: "/structr/tenants/*", Methods: []string{http.MethodGet, http.MethodPut, http.MethodDelete}, Handle: m.serve})
}

func (m *manager) serve(c *kernel.Call) error {
	began := time.Now()
	if err := c.Run(kernel.RequireOperator); err != nil {
		return err
	}
	var result any
	var err error
	switch name := strings.ToLower(strings.TrimSuffix(c.Rest, "/")); {
	case c.Request.Method == http.MethodPut:
		result, err = m.servePut(c, name)
	case c.Request.Method == http.MethodDelete && name == objects.DefaultTenant:
		err = fault.Unprocessable("The default tenant cannot be deleted")
	case c.Request.Method == http.MethodDelete:
		result, err = []any{}, m.remove(c.Context, name)
	default:
		result, err = m.show(c, name)
	}
	if err == nil {
		sandbox.SendResult(c, began, result)
	}
	return err
}

func (m *manager) servePut(c *kernel.Call, name string) (any, error) {
	if name == objects.DefaultTenant {
		return nil, refuse("name", "The default tenant has its settings in the server's config")
	}
	if !validName.MatchString(name) {
		return nil, refuse("name", "%.100q cannot name a tenant: use up to 63 letters, digits, - and _, starting with a letter or digit", name)
	}
	given, err := sandbox.ReadObject(c)
	if err != nil {
		return nil, err
	}
	created, err := m.put(c.Context, name, given)
	if err != nil {
		return nil, err
	}
	if created {
		c.Response.Status = http.StatusCreated
	}
	return m.show(c, name)
}

// show gives one tenant or, for "", all.
func (m *manager) show(c *kernel.Call, name string) (any, error) {
	if err := m.refresh(c.Context); err != nil {
		return nil, err
	}
	known, open := m.directory.Load(), map[string]*objects.App{}
	for _, app := range m.kernel.OpenApps() {
		open[app.Name] = app
	}
	if name != "" {
		return m.describe(c, known, name, open[name])
	}
	var all []any
	for _, name := range known.names() {
		entry, err := m.describe(c, known, name, open[name])
		if err != nil {
			return nil, err
		}
		all = append(all, entry)
	}
	return all, nil
}

// describe gives a tenant as the API shows it. app is nil if this node has not opened it.
func (m *manager) describe(c *kernel.Call, known *directory, name string, app *objects.App) (any, error) {
	t := known.byName[name]
	if name == objects.DefaultTenant {
		t = &tenant{record: record{Features: features}}
	} else if t == nil {
		return nil, noSuchTenant(name)
	}
	stored, err := m.kernel.Store.Usage(c.Context, name)
	if err != nil {
		return nil, err
	}
	var spent time.Duration
	var calls int64
	if app != nil {
		spent, calls = sandbox.Totals(app)
	}
	use := value.MapOf("cpuMs", sandbox.Milliseconds(spent), "calls", calls, "storedBytes", stored)
	if t.gate != nil {
		use.Set("requests", t.gate.served.Load())
		use.Set("refused", t.gate.refused.Load())
	}
	return value.MapOf("name", name, "hosts", t.Hosts, "features", t.Features, "outbound", t.Outbound,
		"limits", sandbox.ObjectOf(t.Limits), "quotas", t.quotas.fields(), "use", use), nil
}
