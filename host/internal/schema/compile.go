package schema

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Limits on a tenant's schema.
const (
	MaxProperties = 1000
	MaxNameLength = 200
	maxTypes      = 5000
	maxAncestors  = 64
	maxMembers    = 1_000_000
)

// NewBase compiles the built-in definitions, which every tenant's schema extends.
func NewBase(builtin Definitions, dateFormat *javafmt.DatePattern) (*Schema, error) {
	return compile(&Schema{DateFormat: dateFormat, builtin: builtin}, Definitions{})
}

// Extend compiles a tenant's definitions on top of a base schema. A definition that cannot work
// gives a 422 that names its type and property.
func (s *Schema) Extend(own Definitions) (*Schema, error) {
	if len(own.Types)+len(own.Relations) > maxTypes {
		return nil, fault.Unprocessable("A schema may have at most %d types and relationships", maxTypes)
	}
	return compile(s, own)
}

// draft collects what is declared on one type.
type draft struct {
	*Type
	parents  []string
	own      []*Property
	viewDefs []ViewDef
	final    bool
	// extended is true if the tenant's definitions reach the type, so the base's cannot be shared.
	extended bool
	state    int
}

const (
	unvisited = iota
	visiting
	done
)

type compiler struct {
	base   *Schema
	drafts map[string]*draft
	order  []*draft
	// members counts towards maxMembers.
	members int
}

// refusal is the error for a definition. field is the schema object's property that is at fault.
func refusal(object, field, token, subject, format string, args ...any) error {
	detail := subject + ": " + fmt.Sprintf(format, args...)
	owner, property, _ := strings.Cut(subject, ".")
	extra := value.MapOf("schemaType", owner)
	if property != "" {
		extra.Set("schemaProperty", property)
	}
	return fault.Unprocessable("The schema change was refused. %s", detail).
		With(fault.Entry{Type: object, Property: field, Token: token, Detail: detail, Extra: extra})
}

func compile(base *Schema, own Definitions) (*Schema, error) {
	c := &compiler{base: base, drafts: map[string]*draft{}}
	if err := c.declare(base.builtin, false); err != nil {
		return nil, err
	}
	if err := c.declare(own, true); err != nil {
		return nil, err
	}
	for _, d := range c.order {
		if err := c.inherit(d); err != nil {
			return nil, err
		}
	}
	s := &Schema{DateFormat: base.DateFormat, builtin: base.builtin, grants: own.Grants,
		types: make(map[string]*Type, len(c.order)), concrete: map[string][]*Type{}, views: map[string]bool{}}
	for _, name := range slices.Sorted(maps.Keys(c.drafts)) {
		d, t := c.drafts[name], base.types[name]
		if t == nil || d.extended {
			if err := c.finish(d); err != nil {
				return nil, err
			}
			t = d.Type
		}
		s.types[name], s.sorted = t, append(s.sorted, t)
		for view := range t.views {
			s.views[view] = true
		}
		for _, trait := range t.Traits {
			if !t.Abstract {
				s.concrete[trait] = append(s.concrete[trait], t)
			}
		}
	}
	return s, nil
}

func (c *compiler) draft(name string, dynamic bool) *draft {
	d := c.drafts[name]
	if d == nil {
		d = &draft{Type: &Type{Name: name, Builtin: !dynamic}}
		c.drafts[name], c.order = d, append(c.order, d)
	}
	d.extended = d.extended || dynamic
	return d
}

func (c *compiler) declare(defs Definitions, dynamic bool) error {
	for _, def := range defs.Types {
		d := c.draft(def.Name, dynamic)
		if dynamic && len(def.Parents) > 0 && (d.final || d.Abstract || d.Relation != nil) {
			return refusal("SchemaNode", "inheritedTraits", "invalid_parent", def.Name, "this built-in type cannot be given a parent")
		}
		for _, name := range def.Parents {
			if parent := c.drafts[name]; dynamic && parent != nil && (parent.final || parent.Relation != nil) {
				return refusal("SchemaNode", "inheritedTraits", "invalid_parent", def.Name, "%s cannot be inherited from", name)
			}
		}
		d.parents = append(d.parents, def.Parents...)
		d.Abstract, d.AdminOnly, d.final = d.Abstract || def.Abstract, d.AdminOnly || def.AdminOnly, d.final || def.Final
		if err := c.addMembers(d, def.Properties, def.Views, dynamic); err != nil {
			return err
		}
	}
	for _, def := range defs.Relations {
		if err := c.declareRelation(def, dynamic); err != nil {
			return err
		}
	}
	return nil
}

func (c *compiler) addMembers(d *draft, properties []PropertyDef, views []ViewDef, dynamic bool) error {
	d.viewDefs = append(d.viewDefs, views...)
	for _, def := range properties {
		p, err := c.property(d.Name, def, dynamic)
		if err != nil {
			return err
		}
		d.own = append(d.own, p)
	}
	return nil
}

func (c *compiler) declareRelation(def RelationDef, dynamic bool) error {
	const object = "SchemaRelationshipNode"
	def.FillNames()
	for _, end := range [][2]string{{"sourceNode", def.Source}, {"targetNode", def.Target}} {
		if d := c.drafts[end[1]]; d == nil || d.Relation != nil || d.Name == LinkRoot {
			return refusal(object, end[0], "unknown_type", def.Name, "%q is not a node type", end[1])
		}
	}
	if c.drafts[def.Name] != nil {
		return refusal(object, "relationshipType", "duplicate_relationship_definition", def.Name, "a type or relationship of this name exists")
	}
	relation := &Relation{RelationDef: def, Builtin: !dynamic}
	d := c.draft(def.Name, dynamic)
	d.Relation, d.parents = relation, []string{LinkRoot}
	for _, direction := range []graph.Direction{graph.Out, graph.In} {
		name, holder := relation.PropertyName(direction), relation.End(direction.Reverse())
		if name != NoProperty {
			end := c.draft(holder, dynamic)
			end.own = append(end.own, &Property{PropertyDef: PropertyDef{Name: name, DBName: name, Indexed: true},
				Kind: Link, Many: !relation.IsToOne(direction), DeclaredBy: holder, Dynamic: dynamic,
				Relation: relation, Direction: direction, DateFormat: c.base.DateFormat})
		}
	}
	return c.addMembers(d, def.Properties, def.Views, dynamic)
}

// FillNames gives the link type and the link properties their default names, where they have none.
func (r *RelationDef) FillNames() {
	if r.Name == "" {
		r.Name = r.Source + r.RelType + r.Target
	}
	var verb string
	for word := range strings.SplitSeq(strings.ToLower(r.RelType), "_") {
		verb += mapFirst(word, strings.ToUpper)
	}
	if r.TargetName == "" {
		r.TargetName = plural(mapFirst(verb, strings.ToLower)+r.Target, !r.OneTarget)
	}
	if r.SourceName == "" {
		r.SourceName = plural(mapFirst(r.Source, strings.ToLower)+verb, !r.OneSource)
	}
}

func mapFirst(word string, change func(string) string) string {
	if word == "" {
		return ""
	}
	return change(word[:1]) + word[1:]
}

func plural(word string, many bool) string {
	if !many || strings.HasSuffix(word, "s") {
		return word
	}
	if stem, ok := strings.CutSuffix(word, "y"); ok {
		return stem + "ies"
	}
	return word + "s"
}

// inherit works out a type's traits, so that each comes before all of its own ancestors.
func (c *compiler) inherit(d *draft) error {
	switch d.state {
	case done:
		return nil
	case visiting:
		return refusal("SchemaNode", "inheritedTraits", "circular_reference", d.Name, "the type inherits from itself")
	}
	d.state = visiting
	parents := d.parents
	if len(parents) == 0 && d.Name != NodeRoot && d.Name != LinkRoot {
		parents = []string{NodeRoot}
	}
	d.Traits = []string{d.Name}
	for _, name := range parents {
		parent := c.drafts[name]
		if parent == nil || parent.Relation != nil {
			return refusal("SchemaNode", "inheritedTraits", "unknown_type", d.Name, "its parent %q is not a node type", name)
		}
		if err := c.inherit(parent); err != nil {
			return err
		}
		d.Traits = append(slices.DeleteFunc(d.Traits, parent.Is), parent.Traits...)
		d.AdminOnly, d.extended = d.AdminOnly || parent.AdminOnly, d.extended || parent.extended
	}
	if len(d.Traits) > maxAncestors {
		return refusal("SchemaNode", "inheritedTraits", "too_many", d.Name, "a type may have at most %d ancestors", maxAncestors)
	}
	d.state = done
	return nil
}

// finish gives a type its own and its inherited members.
func (c *compiler) finish(d *draft) error {
	if err := c.countMembers(d); err != nil {
		return err
	}
	d.byName, d.byKey = map[string]*Property{}, map[string]*Property{}
	// Built-in properties go first, so that no tenant's declaration can displace one unchecked.
	for _, dynamic := range []bool{false, true} {
		for _, trait := range slices.Backward(d.Traits) {
			for _, p := range c.drafts[trait].own {
				if p.Dynamic != dynamic {
					continue
				}
				if err := d.add(p); err != nil {
					return err
				}
			}
		}
	}
	if len(d.Properties) > MaxProperties {
		return refusal("SchemaProperty", "name", "too_many", d.Name, "a type may have at most %d properties", MaxProperties)
	}
	if err := c.resolveProperties(d); err != nil {
		return err
	}
	c.collectCompounds(d)
	d.planIndexes()
	c.mergeViews(d)
	return nil
}

// countMembers refuses a schema in which inheritance multiplies a few definitions into too many.
func (c *compiler) countMembers(d *draft) error {
	for _, trait := range d.Traits {
		c.members += len(c.drafts[trait].own)
		for _, view := range c.drafts[trait].viewDefs {
			c.members += 1 + len(view.Properties) + len(view.First)
		}
	}
	if c.members > maxMembers {
		return refusal("SchemaNode", "name", "too_many", d.Name,
			"all types together may have at most %d properties and entries in views, inherited ones included", maxMembers)
	}
	return nil
}

// collectCompounds makes a set for each trait that declares a compound property: of those that it
// declares or inherits.
func (c *compiler) collectCompounds(d *draft) {
	for _, trait := range d.Traits {
		if !slices.ContainsFunc(c.drafts[trait].own, func(p *Property) bool { return p.Compound }) {
			continue
		}
		compound := Compound{Type: trait}
		for _, ancestor := range slices.Backward(c.drafts[trait].Traits) {
			for _, p := range c.drafts[ancestor].own {
				if p.Compound && !slices.Contains(compound.Names, p.Name) {
					compound.Names = append(compound.Names, p.Name)
				}
			}
		}
		d.Compounds = append(d.Compounds, compound)
	}
}
