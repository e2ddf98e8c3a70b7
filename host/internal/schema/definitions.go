// Package schema compiles definitions of types, properties, relationships and views into an
// immutable Schema, and converts input into the values that properties hold.
package schema

import "github.com/graft-dev/graft/storage/graph"

// The roots that all types inherit from, and the built-in link types that permissions rest on.
const (
	NodeRoot   = "NodeInterface"
	LinkRoot   = "RelationshipInterface"
	Ownership  = "PrincipalOWNSNodeInterface"
	Security   = "Security"
	Membership = "GroupCONTAINSPrincipal"
)

// Definitions are what a schema is compiled from.
type Definitions struct {
	Types     []TypeDef
	Relations []RelationDef
	Grants    []Grant
}

// TypeDef defines a node type. Several definitions of one name add up.
type TypeDef struct {
	Name       string
	Parents    []string
	Properties []PropertyDef
	Views      []ViewDef
	// Abstract types have no objects of their own.
	Abstract bool
	// AdminOnly marks objects that hold code or settings: only admins write them. It is inherited.
	AdminOnly bool
	// Final types cannot be inherited from by a tenant's types.
	Final bool
}

// PropertyDef defines a property. The fields up to ReadUnwrapped are those of a SchemaProperty.
type PropertyDef struct {
	Name string
	// Type is the propertyType, such as "String" or "DateArray". Built-in types may also use "Any".
	Type   string
	Format string
	// Default is the defaultValue; "" is none.
	Default string
	DBName  string

	NotNull, Unique, Compound, Indexed, ReadOnly bool
	// Unserialized is isSerializationDisabled.
	Unserialized bool

	ReadFunction, WriteFunction, TypeHint string
	Cached                                bool
	// ReadUnwrapped is true if readFunctionWrapJS is set to false.
	ReadUnwrapped bool

	// Secret properties do not exist for any reader. Only Object.Stored gives their value.
	Secret bool
	// AdminOnly properties are read-only for everyone else.
	AdminOnly bool
	// System properties are set by the server.
	System bool
	// Computed properties store nothing: a behaviour reads, and perhaps writes, them.
	Computed bool
	// Folded text is trimmed and lower-cased, in input and in searches.
	Folded bool
	// Sparse indexes leave out objects without a value. They are cheaper, but cannot serve a sort.
	Sparse bool
}

// ViewDef adds properties to a view.
type ViewDef struct {
	Name       string
	Properties []string
	// First lists the properties to write before the others.
	First []string
}

// Shown puts properties into the public and ui views, as most built-in types do.
func Shown(properties ...string) []ViewDef {
	return []ViewDef{{Name: "public", Properties: properties}, {Name: "ui", Properties: properties}}
}

// Ways says in which directions something applies to a relationship.
type Ways int

// The values of cascadingDeleteFlag and autocreationFlag.
const (
	SourceToTarget Ways = 1
	TargetToSource Ways = 2
	BothWays       Ways = 3
	// WhenInvalid deletes the other end if it no longer passes validation.
	WhenInvalid Ways = 4
)

// From reports whether w covers going from a node along a link in the given direction.
func (w Ways) From(direction graph.Direction) bool {
	if direction == graph.Out {
		return w&SourceToTarget != 0
	}
	return w&TargetToSource != 0
}

// Permission is a set of things that a caller may do to an object.
type Permission uint8

// The permissions. None implies another.
const (
	Read Permission = 1 << iota
	Write
	Delete
	AccessControl
	AllPermissions = Read | Write | Delete | AccessControl
)

// PermissionNames are the names of the permissions, lowest bit first.
var PermissionNames = []string{"read", "write", "delete", "accessControl"}

// PermissionNamed gives the permission of a name, or 0.
func PermissionNamed(name string) Permission {
	for i, known := range PermissionNames {
		if known == name {
			return 1 << i
		}
	}
	return 0
}

// Names lists the permissions in the set.
func (p Permission) Names() []string {
	var names []string
	for i, name := range PermissionNames {
		if p&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return names
}

// RelationDef defines a relationship, and with it a link type and a link property at either end.
type RelationDef struct {
	// Name is the link type's name. By default it is Source + RelType + Target.
	Name                    string
	Source, RelType, Target string
	// TargetName is the property of the source that holds the targets, and SourceName the
	// reverse. "" asks for the default name, and NoProperty for none.
	SourceName, TargetName string
	// OneSource means that a target has at most one source; OneTarget the reverse.
	OneSource, OneTarget bool
	Cascade, Autocreate  Ways
	// Propagation is the directions in which the permissions in Propagated pass along links.
	Propagation Ways
	Propagated  Permission
	// Ordered makes writing the source's list set the order of its links.
	Ordered    bool
	Properties []PropertyDef
	Views      []ViewDef
}

// NoProperty as a SourceName or TargetName leaves that end without a link property.
const NoProperty = "-"

// Grant gives a principal permissions on every object of a type and its subtypes.
type Grant struct {
	Principal graph.ID
	Type      string
	Allowed   Permission
}
