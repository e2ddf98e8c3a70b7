package deploy

import (
	"maps"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

var (
	verbs = []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
	// callers holds the bit of a ResourceAccess's flags for each of the verbs.
	callers = []struct {
		key  string
		bits []int64
	}{
		{"anonymous", []int64{16, 2048, 64, 32, 8192, 128, 512}},
		{"authenticated", []int64{1, 1024, 4, 2, 4096, 8, 256}},
	}
)

func flagsToVerbs(rule *objects.Object, fields *value.Map) {
	flags := rule.Int("flags")
	fields.Delete("flags")
	// The server adds this flag to a rule with a grant, and does so again on import.
	if fields.Get(objects.VisibleToPublic) == false && !fields.Has(objects.VisibleToAuthenticated) && grantsOn(rule).Len() > 0 {
		fields.Delete(objects.VisibleToPublic)
	}
	for _, caller := range callers {
		var allowed []string
		for i, bit := range caller.bits {
			if flags&bit != 0 {
				allowed = append(allowed, verbs[i])
			}
		}
		if allowed != nil {
			fields.Set(caller.key, strings.Join(allowed, ", "))
		}
	}
}

func verbsToFlags(e *entry) error {
	if e.fields.Has("flags") && !e.fields.Has(callers[0].key) && !e.fields.Has(callers[1].key) {
		return nil
	}
	flags, _ := e.fields.Get("flags").(int64)
	for _, caller := range callers {
		for _, word := range words(e.fields.Get(caller.key)) {
			i := slices.Index(verbs, strings.ToUpper(word))
			if i < 0 {
				return e.placeOf(caller.key).errorf("%.40q is not one of %s", word, strings.Join(verbs, ", "))
			}
			flags |= caller.bits[i]
		}
		e.fields.Delete(caller.key)
	}
	e.fields.Set("flags", flags)
	return nil
}

// words reads "a, b" or ["a", "b"]. Any other value gives its JSON, for the error that it earns.
func words(given any) []string {
	switch v := given.(type) {
	case nil:
		return nil
	case string:
		return config.SplitList(v)
	case []any:
		var list []string
		for _, item := range v {
			list = append(list, words(item)...)
		}
		return list
	}
	return []string{string(value.AppendJSON(nil, given))}
}

const (
	userPrefix  = "user:"
	groupPrefix = "group:"
)

// principalName names a user or group in a way that also holds on another server.
func principalName(principal *objects.Object) string {
	name := principal.Name()
	switch {
	case !principal.Is("User") && (strings.HasPrefix(name, userPrefix) || strings.HasPrefix(name, groupPrefix)):
		return groupPrefix + name
	case !principal.Is("User"):
		return name
	case name == "":
		return userPrefix + principal.Text("eMail")
	}
	return userPrefix + name
}

func findPrincipal(tx *objects.Tx, name string, at place) (*objects.Object, error) {
	if user, isUser := strings.CutPrefix(name, userPrefix); isUser {
		found, err := tx.Find(query.Query{Type: "User", Where: []query.Cond{query.Or(query.Equal("name", user), query.Equal("eMail", user))}, Limit: 2})
		if err != nil {
			return nil, err
		}
		if len(found) != 1 {
			return nil, at.errorf("there must be exactly one user named %q", user)
		}
		return found[0], nil
	}
	name = strings.TrimPrefix(name, groupPrefix)
	group, err := tx.First(query.Query{Type: groupType, Where: []query.Cond{query.Equal("name", name)}})
	if group != nil || err != nil {
		return group, err
	}
	return createStandIn(tx, name)
}

func exportGrants(o *objects.Object, fields *value.Map) {
	if grants := grantsOn(o); grants.Len() > 0 {
		fields.Set(grantsKey, grants)
	}
}

// grantsOn leaves out the grant that came with creating the object, which nobody chose.
func grantsOn(o *objects.Object) *value.Map {
	grants := map[string]string{}
	for id, allowed := range o.Grantees() {
		if principal := o.Tx().Get(id); principal != nil && id.String() != o.Text("createdBy") {
			grants[principalName(principal)] = strings.Join(allowed.Names(), ", ")
		}
	}
	sorted := value.NewMap(len(grants))
	for _, name := range slices.Sorted(maps.Keys(grants)) {
		sorted.Set(name, grants[name])
	}
	return sorted
}

func (e *entry) applyGrants(o *objects.Object) error {
	given := e.written.Get(grantsKey)
	if given == nil {
		return nil
	}
	at := e.placeOf(grantsKey)
	grants, ok := given.(*value.Map)
	if !ok {
		return at.errorf(`%s is an object such as {"Editors": "read, write"}`, grantsKey)
	}
	for name, listed := range grants.All() {
		var allowed schema.Permission
		for _, word := range words(listed) {
			if schema.PermissionNamed(word) == 0 {
				return at.errorf("%.40q is not one of %s", word, strings.Join(schema.PermissionNames, ", "))
			}
			allowed |= schema.PermissionNamed(word)
		}
		principal, err := findPrincipal(o.Tx(), name, at)
		switch {
		case err != nil:
		case allowed == 0:
			// Even an empty grant keeps a ResourceAccess from counting for everyone.
			_, err = o.Tx().Create(schema.Security, value.MapOf("sourceId", principal, "targetId", o))
		default:
			err = o.Grant(principal, allowed)
		}
		if err != nil {
			return at.blame(err)
		}
	}
	return nil
}
