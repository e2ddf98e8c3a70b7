// Package cors tells browsers which other origins may use the server.
package cors

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/web"
)

const typeName = "CorsSetting"

var (
	originsKey     = config.List("access.control.accepted.origins", "", "The origins that may call the server from a browser, comma-separated, or `*`. A CorsSetting overrides this and the other `access.control` keys for its path.")
	maxAgeKey      = config.Int("access.control.max.age", 3600, "The seconds for which a browser may keep a preflight's answer.")
	methodsKey     = config.String("access.control.allow.methods", "", "The verbs that other origins may use, beyond GET, HEAD and POST.")
	headersKey     = config.String("access.control.allow.headers", "Authorization,refresh_token", "The request headers that other origins may send.")
	credentialsKey = config.String("access.control.allow.credentials", "", "`true` lets listed origins, never `*`, send cookies.")
	exposeKey      = config.String("access.control.expose.headers", "", "The response headers that other origins may read.")
)

// rule is what holds for a path and all below it.
type rule struct {
	// path is decoded and has no trailing slash, so the root is "".
	path                             string
	origins                          []string
	maxAge, methods, headers, expose string
	credentials                      bool
}

// Service holds each tenant's rules.
type Service struct {
	// rules has the longest path first, and ends with the rule from the config.
	rules *objects.Part[[]rule]
}

// Of returns a kernel's service.
func Of(k *kernel.Kernel) *Service { return objects.Local[Service](&k.Locals) }

// Install adds the type CorsSetting and the CORS headers.
func Install(k *kernel.Kernel) error {
	properties := slices.Concat(
		[]schema.PropertyDef{{Name: "requestUri", Type: "String", NotNull: true}, {Name: "maxAge", Type: "Integer"}},
		objects.Properties(schema.PropertyDef{Type: "String"}, "acceptedOrigins allowMethods allowHeaders allowCredentials exposeHeaders"))
	k.Model.DefineType(schema.TypeDef{Name: typeName, AdminOnly: true, Properties: properties, Views: schema.Shown(objects.NamesOf(properties)...)})
	s := Of(k)
	s.rules = objects.NewPart(k.Model, objects.PartOptions[[]rule]{Name: "cors", Watch: []string{typeName}, Build: buildRules})
	k.Use(s.addHeaders)
	return nil
}

func buildRules(tx *objects.Tx, _ []rule) ([]rule, error) {
	cfg := tx.App.Config
	fallback := rule{origins: originsKey.Get(cfg), maxAge: strconv.Itoa(maxAgeKey.Get(cfg)), methods: methodsKey.Get(cfg),
		headers: headersKey.Get(cfg), expose: exposeKey.Get(cfg), credentials: isTrue(credentialsKey.Get(cfg))}
	settings, err := tx.Find(query.Query{Type: typeName, Sort: query.ByAge})
	var rules []rule
	for _, setting := range settings {
		r := rule{
			path:    strings.TrimRight("/"+strings.TrimLeft(decoded(setting.Text("requestUri")), "/ "), "/ "),
			origins: fallback.origins, maxAge: fallback.maxAge, credentials: fallback.credentials,
			methods: cmp.Or(setting.Text("allowMethods"), fallback.methods),
			headers: cmp.Or(setting.Text("allowHeaders"), fallback.headers),
			expose:  cmp.Or(setting.Text("exposeHeaders"), fallback.expose),
		}
		if text := setting.Text("acceptedOrigins"); text != "" {
			r.origins = config.SplitList(text)
		}
		if setting.Get("maxAge") != nil {
			r.maxAge = strconv.FormatInt(setting.Int("maxAge"), 10)
		}
		if text := setting.Text("allowCredentials"); text != "" {
			r.credentials = isTrue(text)
		}
		rules = append(rules, r)
	}
	rules = append(rules, fallback)
	slices.SortStableFunc(rules, func(a, b rule) int { return cmp.Compare(len(b.path), len(a.path)) })
	return rules, err
}

func isTrue(text string) bool { return strings.EqualFold(strings.TrimSpace(text), "true") }

// decoded gives all spellings of a path the same rule. One with a malformed escape stays as it is.
func decoded(path string) string {
	if text, err := url.PathUnescape(path); err == nil {
		return text
	}
	return path
}

func (s *Service) ruleFor(tx *objects.Tx, rawPath string) (*rule, error) {
	path := decoded(rawPath)
	rules, err := s.rules.Get(tx)
	for i := range rules {
		if below, ok := strings.CutPrefix(path, rules[i].path); ok && (below == "" || below[0] == '/') {
			return &rules[i], nil
		}
	}
	return &rule{}, err
}

func (r *rule) lists(origin string) bool {
	return origin != "*" && slices.ContainsFunc(r.origins, func(listed string) bool {
		return strings.EqualFold(strings.TrimSuffix(listed, "/"), origin)
	})
}

// AllowsCredentials reports whether an origin is listed, with credentials, for a path.
func (s *Service) AllowsCredentials(tx *objects.Tx, path, origin string) (bool, error) {
	r, err := s.ruleFor(tx, path)
	return r.credentials && r.lists(origin), err
}

func (s *Service) addHeaders(c *kernel.Call, next kernel.Handler) error {
	origin := c.Request.Header("Origin")
	preflight := c.Request.Method == http.MethodOptions && c.Request.Header("Access-Control-Request-Method") != ""
	if origin == "" && !preflight {
		err := next(c)
		// A cache must not give this answer, which has no CORS headers, to another origin's script.
		if strings.Contains(c.Response.Headers.Get("Cache-Control"), "max-age") {
			c.Response.Headers.Add("Vary", "Origin")
		}
		return err
	}
	var r *rule
	err := c.App.RunAsSuperuser(c.Context, func(tx *objects.Tx) (err error) {
		r, err = s.ruleFor(tx, c.Request.Path)
		return err
	})
	if err != nil {
		return err
	}
	if !preflight {
		err = next(c)
	}
	if origin != "" {
		r.write(&c.Response.Headers, origin, preflight)
	}
	return err
}

func (r *rule) write(headers *web.Headers, origin string, preflight bool) {
	set := func(name, text string) {
		if text != "" {
			headers.Set("Access-Control-"+name, text)
		}
	}
	if len(r.origins) > 0 {
		headers.Add("Vary", "Origin")
	}
	switch {
	case r.lists(origin):
		set("Allow-Origin", origin)
		if r.credentials {
			set("Allow-Credentials", "true")
		}
	case slices.Contains(r.origins, "*"):
		set("Allow-Origin", "*")
	default:
		return
	}
	set("Max-Age", r.maxAge)
	set("Expose-Headers", r.expose)
	if preflight {
		set("Allow-Methods", r.methods)
		set("Allow-Headers", r.headers)
	}
}
