// Package typegen is the command graft types: it writes TypeScript and Go types for a server's schema.
package typegen

import (
	"context"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/remote"
)

// model is the part of a schema that gets types, sorted by name throughout.
type model struct {
	types   []objectType
	methods []method
}

type objectType struct {
	Name       string   `json:"name"`
	Traits     []string `json:"traits"`
	IsRel      bool     `json:"isRel"`
	IsBuiltin  bool     `json:"isBuiltin"`
	properties []property
}

type property struct {
	Name         string `json:"jsonName"`
	Type         string `json:"type"`
	Format       string `json:"format"`
	RelatedType  string `json:"relatedType"`
	ReadOnly     bool   `json:"readOnly"`
	NotNull      bool   `json:"notNull"`
	IsCollection bool   `json:"isCollection"`
}

type method struct {
	// Type is empty for a global method.
	Type     string `json:"type"`
	Name     string `json:"name"`
	IsStatic bool   `json:"isStatic"`
}

// element returns the property's type without [], and whether it holds a list.
func (p property) element() (name string, isList bool) {
	name, isList = strings.CutSuffix(p.Type, "[]")
	return name, isList || p.IsCollection
}

func (m model) has(typeName string) bool {
	return slices.ContainsFunc(m.types, func(t objectType) bool { return t.Name == typeName })
}

// fetch reads the app's own types, User, and the built-in types that the app's link to.
func fetch(ctx context.Context, client *remote.Client) (model, error) {
	var all []objectType
	if err := client.Get(ctx, "/structr/rest/_schema", &all); err != nil {
		return model{}, err
	}
	chosen, linked := map[string]objectType{}, map[string]bool{"User": true}
	for _, builtin := range []bool{false, true} {
		for _, t := range all {
			if t.IsRel || t.IsBuiltin != builtin || builtin && !linked[t.Name] {
				continue
			}
			if err := client.Get(ctx, "/structr/rest/_schema/"+url.PathEscape(t.Name)+"/all", &t.properties); err != nil {
				return model{}, err
			}
			slices.SortFunc(t.properties, func(a, b property) int { return strings.Compare(a.Name, b.Name) })
			for _, p := range t.properties {
				linked[p.RelatedType] = linked[p.RelatedType] || !builtin
			}
			chosen[t.Name] = t
		}
	}
	methods, err := fetchMethods(ctx, client)
	byName := func(a, b objectType) int { return strings.Compare(a.Name, b.Name) }
	return model{slices.SortedFunc(maps.Values(chosen), byName), methods}, err
}

// fetchMethods reads the schema's methods and those that plugins declare.
func fetchMethods(ctx context.Context, client *remote.Client) ([]method, error) {
	var stored []struct {
		Name       string `json:"name"`
		IsStatic   bool   `json:"isStatic"`
		StaticNode string `json:"staticSchemaNodeName"`
		Node       struct {
			Name string `json:"name"`
		} `json:"schemaNode"`
	}
	if err := client.Get(ctx, "/structr/rest/SchemaMethod/all?_outputNestingDepth=1", &stored); err != nil {
		return nil, err
	}
	var plugins []struct {
		Methods []method `json:"methods"`
	}
	if err := client.Get(ctx, "/structr/plugins", &plugins); err != nil {
		return nil, err
	}
	var methods []method
	for _, m := range stored {
		owner := m.Node.Name
		if owner == "" {
			owner = m.StaticNode
		}
		methods = append(methods, method{Type: owner, Name: m.Name, IsStatic: m.IsStatic})
	}
	for _, plugin := range plugins {
		methods = append(methods, plugin.Methods...)
	}
	slices.SortStableFunc(methods, func(a, b method) int { return strings.Compare(a.Name, b.Name) })
	return methods, nil
}
