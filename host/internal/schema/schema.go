package schema

import (
	"maps"
	"slices"

	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/javaregex"
	"github.com/graft-dev/graft/storage/graph"
)

// Schema is a compiled, immutable data model.
type Schema struct {
	// DateFormat is the pattern of dates that have none of their own.
	DateFormat *javafmt.DatePattern

	types    map[string]*Type
	sorted   []*Type
	concrete map[string][]*Type
	views    map[string]bool
	grants   []Grant
	builtin  Definitions
}

// Type returns a node or link type, or nil.
func (s *Schema) Type(name string) *Type { return s.types[name] }

// Types lists all types by name. The caller must not modify the list.
func (s *Schema) Types() []*Type { return s.sorted }

// Concrete lists the types that an object of the named type can have: itself and its subtypes,
// without abstract ones.
func (s *Schema) Concrete(name string) []*Type { return s.concrete[name] }

// HasView reports whether any type has a view of this name.
func (s *Schema) HasView(name string) bool { return s.views[name] }

// Grants lists the permissions given on whole types.
func (s *Schema) Grants() []Grant { return s.grants }

// Type is a node type or a link type. Types refer to each other by name, so that all tenants can
// share the built-in ones they have not extended.
type Type struct {
	Name string
	// Traits is the type's name and those of all its ancestors, nearer ones first, the root last.
	Traits                       []string
	Builtin, Abstract, AdminOnly bool
	// Relation is set in a link type.
	Relation *Relation
	// Properties holds inherited ones first.
	Properties []*Property
	// Indexes are the stored orderings of the type's objects, but for the one by age.
	Indexes []*Index
	// Compounds are the sets of properties that are unique together.
	Compounds []Compound

	byName map[string]*Property
	byKey  map[string]*Property
	views  map[string][]*Property
}

// Compound is a set of properties whose values are unique together among the objects of a type.
type Compound struct {
	Type  string
	Names []string
}

// Is reports whether the type is the named one or inherits from it.
func (t *Type) Is(name string) bool { return slices.Contains(t.Traits, name) }

// IsLink reports whether the type's objects are links.
func (t *Type) IsLink() bool { return t.Traits[len(t.Traits)-1] == LinkRoot }

// IsAccessLink reports whether the type is that of ownership or of grants.
func (t *Type) IsAccessLink() bool { return t.Name == Ownership || t.Name == Security }

// Property returns a property that readers may know of, or nil.
func (t *Type) Property(name string) *Property {
	if p := t.byName[name]; p != nil && !p.Secret {
		return p
	}
	return nil
}

// Writable is Property, but finds secrets too.
func (t *Type) Writable(name string) *Property { return t.byName[name] }

// StoresUnder reports whether a property keeps its value under this key.
func (t *Type) StoresUnder(key string) bool { return t.byKey[key] != nil }

// View returns a view's properties, and whether the type has the view.
func (t *Type) View(name string) ([]*Property, bool) {
	properties, ok := t.views[name]
	return properties, ok
}

// ViewNames lists the type's views.
func (t *Type) ViewNames() []string {
	return slices.Sorted(maps.Keys(t.views))
}

// IndexOn returns the index on a property, or nil.
func (t *Type) IndexOn(p *Property) *Index {
	for _, index := range t.Indexes {
		if index.Property == p && index.Longitude == nil {
			return index
		}
	}
	return nil
}

// Index is a stored ordering of a type's objects.
type Index struct {
	// Field names the index in the store. It changes with anything that changes the entries.
	Field    string
	Property *Property
	// Longitude is set in the index by position, whose Property is the latitude.
	Longitude *Property
}

// Relation is a compiled relationship. Its names are all filled in.
type Relation struct {
	RelationDef
	Builtin bool
}

// End gives the type at the far end of a link in the given direction.
func (r *Relation) End(direction graph.Direction) string {
	if direction == graph.Out {
		return r.Target
	}
	return r.Source
}

// PropertyName gives the link property with which a node follows links in the given direction.
func (r *Relation) PropertyName(direction graph.Direction) string {
	if direction == graph.Out {
		return r.TargetName
	}
	return r.SourceName
}

// IsToOne reports whether a node has at most one link in the given direction.
func (r *Relation) IsToOne(direction graph.Direction) bool {
	if direction == graph.Out {
		return r.OneTarget
	}
	return r.OneSource
}

// Kind is what a property holds; for an array, what its elements are.
type Kind uint8

// The kinds of properties.
const (
	Any Kind = iota
	String
	Integer
	Long
	Double
	Boolean
	Enum
	Date
	ZonedDateTime
	ByteArray
	Password
	Encrypted
	Count
	IDNotion
	Notion
	Function
	Link
)

// Property is a compiled property.
type Property struct {
	PropertyDef
	Kind Kind
	// Many is true if the value is a list: an array, or what a to-many link gives.
	Many bool
	// DeclaredBy is the type that defines the property.
	DeclaredBy string
	// Dynamic is true if a tenant's schema defines the property.
	Dynamic bool
	// DefaultValue is Default, converted.
	DefaultValue any
	// DateFormat is the pattern of a date's text.
	DateFormat *javafmt.DatePattern
	// Hint converts the result of a Function that has a type hint.
	Hint *Property

	// Relation and Direction say which links a Link, Count, IDNotion or Notion follows.
	Relation  *Relation
	Direction graph.Direction
	// NotionKeys are the properties that a Notion shows of the linked objects.
	NotionKeys []string
	// NotionCreates lets writing a Notion create the objects that are missing.
	NotionCreates bool

	pattern  *javaregex.Regexp
	interval *interval
	choices  []string
	// builtin is the built-in property that this one declares again, if any.
	builtin *Property
}

// IsStored reports whether the value is kept among the record's properties, under DBName.
func (p *Property) IsStored() bool { return p.Kind < Count && !p.Computed && !p.System }

// Related is the type of the objects that the property's links lead to, or "".
func (p *Property) Related() string {
	if p.Relation == nil {
		return ""
	}
	return p.Relation.End(p.Direction)
}

// Choices lists the values of an Enum.
func (p *Property) Choices() []string { return p.choices }
