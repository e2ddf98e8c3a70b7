package rest

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// resolveSchema finds /_schema and what is below it.
func resolveSchema(tx *objects.Tx, path kernel.Path) *kernel.Resource {
	if path.Segments[0] != "_schema" || len(path.Segments) > 2 {
		return nil
	}
	if len(path.Segments) == 1 {
		return &kernel.Resource{Signature: "_schema", Methods: OnlyGet, Handle: listTypes}
	}
	t := tx.Schema().Type(path.Segments[1])
	if t == nil {
		return nil
	}
	return &kernel.Resource{Signature: "_schema/" + t.Name, Methods: OnlyGet, Handle: func(r *kernel.RESTCall) (kernel.Result, error) {
		if !r.Path.HasView {
			return kernel.Result{Value: []any{describeWithViews(t)}}, nil
		}
		properties, hasView := t.View(r.Path.View)
		if !hasView {
			return kernel.Result{}, fault.NotFound("%s has no view %q", t.Name, r.Path.View)
		}
		described := make([]any, len(properties))
		for i, p := range properties {
			described[i] = describeProperty(p)
		}
		return kernel.Result{Rows: kernel.RowsOf(described)}, nil
	}}
}

func listTypes(r *kernel.RESTCall) (kernel.Result, error) {
	var described []any
	for _, t := range r.Tx.Schema().Types() {
		described = append(described, describeType(t))
	}
	return kernel.Result{Rows: kernel.RowsOf(described)}, nil
}

func describeType(t *schema.Type) *value.Map {
	// The root that every type has is left out, unless it is the type itself.
	traits := slices.Clone(t.Traits[:max(len(t.Traits)-1, 1)])
	described := value.MapOf("name", t.Name, "type", t.Name, "className", t.Name, "url", "/"+t.Name, "traits", traits,
		"isRel", t.IsLink(), "isBuiltin", t.Builtin, "isAbstract", t.Abstract)
	if relation := t.Relation; relation != nil {
		multiplicity := map[bool]string{true: "1", false: "*"}
		described.Set("relInfo", value.MapOf("sourceType", relation.Source, "targetType", relation.Target,
			"relationshipType", relation.RelType, "sourceMultiplicity", multiplicity[relation.OneSource],
			"targetMultiplicity", multiplicity[relation.OneTarget]))
	}
	return described
}

func describeWithViews(t *schema.Type) *value.Map {
	views := value.NewMap(0)
	for _, name := range t.ViewNames() {
		properties, _ := t.View(name)
		view := value.NewMap(len(properties))
		for _, p := range properties {
			view.Set(p.Name, describeProperty(p))
		}
		views.Set(name, view)
	}
	described := describeType(t)
	described.Set("views", views)
	return described
}

func describeProperty(p *schema.Property) *value.Map {
	orNull := func(text string) any {
		if text == "" {
			return nil
		}
		return text
	}
	described := value.MapOf("jsonName", p.Name, "dbName", p.DBName, "declaringClass", p.DeclaredBy, "type", p.TypeName(),
		"propertyType", orNull(p.Type), "format", orNull(p.Format), "defaultValue", p.Output(p.DefaultValue),
		"readOnly", p.ReadOnly || p.System, "system", p.System, "indexed", p.Indexed || p.DeclaredBy == schema.NodeRoot,
		"unique", p.Unique, "compound", p.Compound, "notNull", p.NotNull, "dynamic", p.Dynamic, "isCollection", p.Many)
	if p.Relation != nil {
		described.Set("relatedType", p.Related())
		described.Set("relationshipType", p.Relation.RelType)
	}
	return described
}
