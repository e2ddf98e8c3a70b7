package schema

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/value"
)

var kinds = map[string]Kind{
	"String": String, "Integer": Integer, "Long": Long, "Double": Double, "Boolean": Boolean, "Enum": Enum,
	"Date": Date, "ZonedDateTime": ZonedDateTime, "ByteArray": ByteArray, "Password": Password,
	"Encrypted": Encrypted, "Count": Count, "IdNotion": IDNotion, "Notion": Notion, "Function": Function,
}

var hints = map[string]Kind{
	"string": String, "boolean": Boolean, "int": Integer, "integer": Integer, "long": Long, "double": Double, "date": Date,
}

// TypeName is the name of what the property holds: "String", "Date[]", or the linked type.
func (p *Property) TypeName() string {
	switch {
	case p.Kind == Link:
		return p.Related()
	case p.Kind == Count:
		return "Integer"
	case p.Hint != nil:
		return p.Hint.Type
	case p.Many && p.Relation == nil:
		return strings.TrimSuffix(p.Type, "Array") + "[]"
	}
	return p.Type
}

func (c *compiler) property(owner string, def PropertyDef, dynamic bool) (*Property, error) {
	refuse := func(field, token, format string, args ...any) (*Property, error) {
		return nil, refusal("SchemaProperty", field, token, owner+"."+def.Name, format, args...)
	}
	p := &Property{PropertyDef: def, DeclaredBy: owner, Dynamic: dynamic, DateFormat: c.base.DateFormat}
	kind, known := kinds[def.Type]
	if element, isArray := strings.CutSuffix(def.Type, "Array"); !known && isArray {
		kind, known = kinds[element]
		p.Many, known = true, known && kind <= Date
	}
	if !known && (dynamic || def.Type != "Any") {
		return refuse("propertyType", "must_be_one_of", "the propertyType %q is not supported", def.Type)
	}
	p.Kind, p.Secret = kind, def.Secret || kind == Password
	if p.DBName == "" {
		p.DBName = p.Name
	}
	if len(p.DBName) > MaxNameLength || strings.ContainsFunc(p.DBName, func(r rune) bool { return r < ' ' }) {
		return refuse("dbName", "must_match", "a dbName has at most %d bytes and no control characters", MaxNameLength)
	}
	if err := p.compileFormat(); err != nil {
		return refuse("format", "invalid_format", "the format %q cannot be used: %v", def.Format, err)
	}
	if err := p.compileDefault(); err != nil {
		return refuse("defaultValue", "invalid_default_value", "the defaultValue %v", err)
	}
	if kind == Function && def.TypeHint != "" {
		hint, ok := hints[strings.ToLower(def.TypeHint)]
		if !ok {
			return refuse("typeHint", "must_be_one_of", "the typeHint is one of string, boolean, int, long, double, date")
		}
		p.Hint = &Property{PropertyDef: PropertyDef{Name: def.Name}, Kind: hint, DateFormat: p.DateFormat}
		for name, k := range kinds {
			if k == hint {
				p.Hint.Type = name
			}
		}
	}
	return p, nil
}

// add gives the type a property. One that it inherits may be declared again, to add constraints.
func (d *draft) add(p *Property) error {
	earlier := d.byName[p.Name]
	if earlier == nil {
		d.byName[p.Name], d.Properties = p, append(d.Properties, p)
		return nil
	}
	subject := p.DeclaredBy + "." + p.Name
	switch {
	case earlier.Dynamic && earlier.DeclaredBy == p.DeclaredBy:
		return refusal("SchemaProperty", "name", "already_exists", subject, "the type has two properties of this name")
	case p.Dynamic && (earlier.Kind == Link || p.Kind == Link):
		return refusal("SchemaProperty", "name", "already_exists", subject, "%s has a property of this name from %s", d.Name, earlier.DeclaredBy)
	case p.Dynamic && !earlier.Dynamic && !earlier.canBeRefinedBy(p):
		return refusal("SchemaProperty", "name", "already_exists", subject, "this built-in property of %s cannot be declared as %s", earlier.DeclaredBy, p.Type)
	}
	merged := *p
	merged.NotNull, merged.Indexed = p.NotNull || earlier.NotNull, p.Indexed || earlier.Indexed
	merged.Folded = earlier.Folded
	merged.ReadOnly = p.ReadOnly || earlier.ReadOnly && !earlier.Dynamic
	if earlier.Unique && earlier.Type == p.Type {
		merged.Unique, merged.DeclaredBy = true, earlier.DeclaredBy
	}
	d.byName[p.Name], d.Properties[slices.Index(d.Properties, earlier)] = &merged, &merged
	return nil
}

// canBeRefinedBy keeps the properties that the server's own code relies on as they are. Only the
// plain name, which it merely shows, may change its type.
func (p *Property) canBeRefinedBy(own *Property) bool {
	if p.Name == "name" && (p.DeclaredBy == NodeRoot || p.DeclaredBy == LinkRoot) {
		return true
	}
	return p.IsStored() && !p.Secret && !p.AdminOnly && p.Type == own.Type && p.DBName == own.DBName &&
		(own.Default == "" || !strings.HasPrefix(p.Name, "visibleTo"))
}

// resolveProperties ties Count and notion properties to their links, and checks the stored keys.
func (c *compiler) resolveProperties(d *draft) error {
	for i, p := range d.Properties {
		subject := p.DeclaredBy + "." + p.Name
		if other := d.byKey[p.DBName]; p.IsStored() && other != nil {
			return refusal("SchemaProperty", "dbName", "already_exists", subject, "%s is stored under the key %q too", other.Name, p.DBName)
		} else if p.IsStored() {
			d.byKey[p.DBName] = p
		}
		if p.Kind != Count && p.Kind != IDNotion && p.Kind != Notion {
			continue
		}
		resolved, err := c.resolveNotion(d, *p)
		if err != nil {
			return refusal("SchemaProperty", "format", "invalid_format", subject, "%v", err)
		}
		d.Properties[i], d.byName[p.Name] = resolved, resolved
	}
	return nil
}

func (c *compiler) resolveNotion(d *draft, p Property) (*Property, error) {
	parts := append(config.SplitList(p.Format), "")
	link := d.byName[parts[0]]
	if link == nil || link.Kind != Link {
		return nil, fmt.Errorf("the format must start with a link property of %s, not %q", d.Name, parts[0])
	}
	p.Relation, p.Direction, p.Many = link.Relation, link.Direction, link.Many && p.Kind != Count
	p.ReadOnly = p.ReadOnly || p.Kind == Count
	if p.Kind != Notion {
		return &p, nil
	}
	p.NotionKeys = parts[1 : len(parts)-1]
	if n := len(p.NotionKeys); n > 1 && (parts[n] == "true" || parts[n] == "false") {
		p.NotionCreates, p.NotionKeys = parts[n] == "true", p.NotionKeys[:n-1]
	}
	if len(p.NotionKeys) == 0 {
		return nil, fmt.Errorf("the format must name a property of %s after %q", link.Related(), link.Name)
	}
	for _, key := range p.NotionKeys {
		if !c.hasReadable(link.Related(), key) {
			return nil, fmt.Errorf("%s has no property %q", link.Related(), key)
		}
	}
	return &p, nil
}

func (c *compiler) hasReadable(typeName, name string) bool {
	return slices.ContainsFunc(c.drafts[typeName].Traits, func(trait string) bool {
		return slices.ContainsFunc(c.drafts[trait].own, func(p *Property) bool { return p.Name == name && !p.Secret })
	})
}

// planIndexes decides which orderings are stored. Of the built-in properties only the name and the
// modification date get one: the order by age serves the creation date, and links serve the owner.
func (d *draft) planIndexes() {
	if d.Abstract || d.IsAccessLink() {
		return
	}
	for _, p := range d.Properties {
		wanted := p.IsStored() && (p.Indexed || p.Unique || p.Compound) && p.Kind != Any && p.Kind < Password
		if p.DeclaredBy != LinkRoot && (wanted || p.Name == "lastModifiedDate") {
			d.Indexes = append(d.Indexes, &Index{Field: p.indexField(), Property: p})
		}
	}
	isCoordinate := func(p *Property) bool { return p != nil && p.IsStored() && p.Kind == Double && !p.Many }
	if latitude, longitude := d.byName["latitude"], d.byName["longitude"]; isCoordinate(latitude) && isCoordinate(longitude) {
		d.Indexes = append(d.Indexes, &Index{Field: latitude.indexField() + "," + longitude.indexField(), Property: latitude, Longitude: longitude})
	}
}

// indexField is the stored key, and a digest of all else that decides the value a reader sees.
func (p *Property) indexField() string {
	format := ""
	if p.Kind == Date {
		format = p.Format
	}
	digest := sha256.Sum256(value.AppendJSON(nil, []any{p.Type, p.Default, format, p.Sparse}))
	return fmt.Sprintf("%s:%x", p.DBName, digest[:3])
}
