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
	subject, builtin := p.DeclaredBy+"."+p.Name, earlier.builtin
	if !earlier.Dynamic {
		builtin = earlier
	}
	switch {
	case earlier.Dynamic && earlier.DeclaredBy == p.DeclaredBy:
		return refusal("SchemaProperty", "name", "already_exists", subject, "the type has two properties of this name")
	case p.Dynamic && (earlier.Kind == Link || p.Kind == Link):
		return refusal("SchemaProperty", "name", "already_exists", subject, "%s has a property of this name from %s", d.Name, earlier.DeclaredBy)
	case p.Dynamic && builtin != nil && !d.mayRefine(builtin, p):
		return refusal("SchemaProperty", "name", "already_exists", subject, "this built-in property of %s cannot be declared as %s under the key %q", d.Name, p.Type, p.DBName)
	}
	merged := *p
	merged.builtin = builtin
	merged.inherit(earlier)
	d.byName[p.Name], d.Properties[slices.Index(d.Properties, earlier)] = &merged, &merged
	return nil
}

// inherit gives a property that is declared again the constraints of the earlier declaration. Only
// a format or default of its own, or another type, replaces one.
func (p *Property) inherit(earlier *Property) {
	p.NotNull, p.Indexed, p.Compound = p.NotNull || earlier.NotNull, p.Indexed || earlier.Indexed, p.Compound || earlier.Compound
	p.Folded, p.ReadOnly = earlier.Folded, p.ReadOnly || earlier.ReadOnly && !earlier.Dynamic
	if earlier.Type != p.Type {
		return
	}
	if earlier.Unique {
		p.Unique, p.DeclaredBy = true, earlier.DeclaredBy
	}
	if p.Format == "" {
		p.Format, p.pattern, p.interval, p.DateFormat = earlier.Format, earlier.pattern, earlier.interval, earlier.DateFormat
	}
	if p.Default == "" && p.Format == earlier.Format {
		p.Default, p.DefaultValue = earlier.Default, earlier.DefaultValue
	}
}

// mayRefine keeps the properties that the server's own code relies on as they are. Only the name in
// a tenant's own type, which it merely shows, may change its type.
func (d *draft) mayRefine(builtin, own *Property) bool {
	if !d.Builtin && builtin.Name == "name" && (builtin.DeclaredBy == NodeRoot || builtin.DeclaredBy == LinkRoot) {
		return true
	}
	return builtin.IsStored() && !builtin.Secret && !builtin.AdminOnly && builtin.Type == own.Type && builtin.DBName == own.DBName &&
		(own.Default == "" || !strings.HasPrefix(builtin.Name, "visibleTo"))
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

// hasReadable looks at the nearest declaration, since the type itself may not be finished yet.
func (c *compiler) hasReadable(typeName, name string) bool {
	for _, trait := range c.drafts[typeName].Traits {
		for _, p := range slices.Backward(c.drafts[trait].own) {
			if p.Name == name {
				return !p.Secret
			}
		}
	}
	return false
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
