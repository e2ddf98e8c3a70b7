package objects

import (
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// The names of the visibility flags.
const (
	VisibleToPublic        = "visibleToPublicUsers"
	VisibleToAuthenticated = "visibleToAuthenticatedUsers"
)

// Properties declares several properties that differ only in their space-separated names.
func Properties(like schema.PropertyDef, names string) []schema.PropertyDef {
	var defs []schema.PropertyDef
	for name := range strings.FieldsSeq(names) {
		like.Name = name
		defs = append(defs, like)
	}
	return defs
}

// NamesOf lists the names of properties, for a view.
func NamesOf(defs []schema.PropertyDef) []string {
	names := make([]string, len(defs))
	for i, def := range defs {
		names[i] = def.Name
	}
	return names
}

func viewOf(name, properties string) schema.ViewDef {
	return schema.ViewDef{Name: name, Properties: strings.Fields(properties)}
}

func defineRoots(m *Model) {
	const flags = " hidden " + VisibleToPublic + " " + VisibleToAuthenticated
	const audit = " createdBy createdDate lastModifiedDate" + flags
	common := slices.Concat(
		Properties(schema.PropertyDef{Type: "String", System: true, Indexed: true}, "id type"),
		Properties(schema.PropertyDef{Type: "String", Indexed: true}, "name"),
		Properties(schema.PropertyDef{Type: "Date", System: true, Indexed: true}, "createdDate lastModifiedDate"),
		Properties(schema.PropertyDef{Type: "String", System: true, Indexed: true}, "createdBy lastModifiedBy"),
		Properties(schema.PropertyDef{Type: "Boolean"}, flags))
	place := slices.Concat(
		Properties(schema.PropertyDef{Type: "Double", Indexed: true, Sparse: true}, "latitude longitude altitude"),
		Properties(schema.PropertyDef{Type: "String", Indexed: true, Sparse: true}, "country postalCode city street houseNumber state stateDistrict"))
	m.DefineType(
		schema.TypeDef{Name: schema.NodeRoot, Abstract: true,
			Properties: slices.Concat(common, []schema.PropertyDef{{Name: "ownerId", Type: "IdNotion", Format: "owner", Indexed: true}}),
			Views:      []schema.ViewDef{viewOf("public", "id type name"), viewOf("ui", "id type name owner"+audit)}},
		schema.TypeDef{Name: schema.LinkRoot, Abstract: true, Final: true,
			Properties: slices.Concat(common, Properties(schema.PropertyDef{Type: "String", System: true, Indexed: true}, "relType sourceId targetId")),
			Views:      []schema.ViewDef{viewOf("public", "id type relType sourceId targetId"), viewOf("ui", "id type relType sourceId targetId"+audit)}},
		schema.TypeDef{Name: "Location", Properties: place, Views: schema.Shown(NamesOf(place)...)})
}

func definePrincipals(m *Model) {
	account := slices.Concat(
		[]schema.PropertyDef{{Name: "eMail", Type: "String", Unique: true, Indexed: true, Folded: true}, {Name: "locale", Type: "String"},
			{Name: "isTwoFactorUser", Type: "Boolean"}, {Name: "passwordAttempts", Type: "Integer", AdminOnly: true},
			{Name: "lastLoginDate", Type: "Date", AdminOnly: true}, {Name: "isUser", Type: "Boolean", Computed: true, ReadOnly: true}},
		Properties(schema.PropertyDef{Type: "Boolean", AdminOnly: true}, "isAdmin blocked twoFactorConfirmed skipSecurityRelationships"))
	secrets := slices.Concat(
		[]schema.PropertyDef{{Name: "password", Type: "Password"}},
		Properties(schema.PropertyDef{Type: "String", Secret: true, AdminOnly: true}, "salt twoFactorSecret twoFactorToken confirmationKey"),
		Properties(schema.PropertyDef{Type: "StringArray", Secret: true, AdminOnly: true}, "sessionIds refreshTokens"))
	m.DefineType(
		schema.TypeDef{Name: "Principal", Abstract: true, Views: []schema.ViewDef{viewOf("ui", "groups")}},
		schema.TypeDef{Name: "User", Parents: []string{"Principal"}, Properties: slices.Concat(account, secrets),
			Views: []schema.ViewDef{viewOf("public", "isUser"), {Name: "ui", Properties: NamesOf(account)}}},
		schema.TypeDef{Name: "Group", Parents: []string{"Principal"}, Views: schema.Shown("isGroup", "members"),
			Properties: []schema.PropertyDef{{Name: "name", Type: "String", NotNull: true, Unique: true},
				{Name: "isGroup", Type: "Boolean", Computed: true, ReadOnly: true}}})
	m.DefineRelation(
		schema.RelationDef{Name: schema.Ownership, Source: "Principal", RelType: "OWNS", Target: schema.NodeRoot,
			SourceName: "owner", TargetName: schema.NoProperty, OneSource: true},
		schema.RelationDef{Name: schema.Security, Source: "Principal", RelType: "SECURITY", Target: schema.NodeRoot,
			SourceName: schema.NoProperty, TargetName: schema.NoProperty, Views: schema.Shown("allowed"),
			Properties: []schema.PropertyDef{{Name: "allowed", Type: "EnumArray", Format: strings.Join(schema.PermissionNames, ", ")}}},
		schema.RelationDef{Name: schema.Membership, Source: "Group", RelType: "CONTAINS", Target: "Principal",
			SourceName: "groups", TargetName: "members"})
	always := func(*Object) any { return true }
	m.Attach(Behaviour{Type: "User", Read: map[string]func(*Object) any{"isUser": always}})
	m.Attach(Behaviour{Type: "Group", Read: map[string]func(*Object) any{"isGroup": always}, Validate: refuseMembershipCycle})
}

func refuseMembershipCycle(c *Change) error {
	group := c.Object
	for edge := range group.tx.graph.Edges(group.ID(), graph.In, schema.Membership) {
		if group.tx.withGroups(edge.Other)[group.ID()] {
			return fault.Invalid(fault.Entry{Type: group.class.Name, Property: "members", Token: "circular_reference",
				Detail: "the group " + group.Name() + " would be its own member"})
		}
	}
	return nil
}
