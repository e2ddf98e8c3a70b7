// Package objects is the one layer through which everything reads and writes a tenant's data. It
// alone applies permissions, conversion, validation and lifecycle events.
//
// A Model holds what is the same for all tenants, an App is one tenant, and a Tx is one
// transaction of one caller. Reads return no errors: when the store fails or a limit is reached, the
// transaction reads as empty from then on, Tx.Err gives the cause, and App.Run fails with it.
package objects

import (
	"fmt"
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

var dateFormatKey = config.Define("dateproperty.defaultformat", "yyyy-MM-dd'T'HH:mm:ssZ",
	"The Java SimpleDateFormat pattern of dates that have no format of their own.", javafmt.CompileDate)

// Model holds the built-in types and the code attached to them. It is filled before the first
// tenant opens, and fixed after Seal.
type Model struct {
	// Functions runs the code of Function properties.
	Functions Functions
	// OnSearch, if set, is told the shape (no values) and duration of each search made by a client.
	OnSearch func(app *App, shape string, took time.Duration)

	builtin      schema.Definitions
	behaviours   []*Behaviour
	listeners    []func(Event, *Change) error
	beforeCommit []func(*Tx) error
	parts        []*partInfo
	base         *view
}

// Functions computes and writes Function properties.
type Functions interface {
	// Read gives the value before the type hint is applied. A failure gives nil; one that must
	// end the request also calls Tx.Abort.
	Read(o *Object, p *schema.Property) any
	// Write runs the property's write function.
	Write(o *Object, p *schema.Property, input any) error
}

// Behaviour is Go code attached to a built-in type and its subtypes. Every field but Type is optional.
type Behaviour struct {
	Type string
	// Read gives the value of a Computed property, or replaces that of a stored one.
	Read map[string]func(o *Object) any
	// Write takes the converted input of a property in place of storing it. It runs after the
	// same input's stored values are set, and after the check for write permission.
	Write map[string]func(o *Object, v any) error
	// Prepare checks or changes the converted input of a stored property before it is compared,
	// hashed and stored. v may be nil.
	Prepare map[string]func(o *Object, v any) (any, error)
	// Extra handles keys that are not declared.
	Extra *Extra
	// Readable has the last word on whether a non-admin may read the object.
	Readable func(o *Object, byDefault bool) bool
	// Created runs when a new object has all its input.
	Created func(o *Object) error
	// Validate runs before the commit, as superuser, for each object that was created, changed,
	// linked or unlinked. It may write. The entries of a 422 join the other failed constraints.
	Validate func(c *Change) error
	// Deleting runs before the object and its links are removed.
	Deleting func(o *Object) error
}

// Extra handles all keys that start with a prefix.
type Extra struct {
	Prefix string
	// Read gives the keys, with the prefix, and their values. The public, ui and all views show them.
	Read  func(o *Object) *value.Map
	Write func(o *Object, key string, v any) error
}

// Event is a moment in an object's life.
type Event uint8

// The events. Each happens at most once for an object in a transaction.
const (
	// NodeCreation happens as soon as a new object has all its input.
	NodeCreation Event = iota
	// Create happens for a new object at the end of the transaction, before validation.
	Create
	// Save happens likewise for a changed object that is neither new nor deleted.
	Save
	// Delete happens before an object is removed, while it can still be read.
	Delete
)

// NewModel makes a model with the types that the object layer itself needs.
func NewModel() *Model {
	m := &Model{}
	defineRoots(m)
	definePrincipals(m)
	defineSchemaTypes(m)
	return m
}

// DefineType adds a built-in type, or members to one that is defined already.
func (m *Model) DefineType(defs ...schema.TypeDef) {
	m.builtin.Types = append(m.builtin.Types, defs...)
}

// DefineRelation adds a built-in relationship.
func (m *Model) DefineRelation(defs ...schema.RelationDef) {
	m.builtin.Relations = append(m.builtin.Relations, defs...)
}

// Attach adds a behaviour. A type may have several.
func (m *Model) Attach(b Behaviour) { m.behaviours = append(m.behaviours, &b) }

// Listen adds a function that is told of each event, of links too. Its error fails the operation.
func (m *Model) Listen(fn func(Event, *Change) error) { m.listeners = append(m.listeners, fn) }

// BeforeCommit adds a function that runs, after validation, in each transaction that changed
// objects. It can read Tx.Changes and call Tx.AfterCommit, and must not change objects.
func (m *Model) BeforeCommit(fn func(*Tx) error) { m.beforeCommit = append(m.beforeCommit, fn) }

// Seal compiles the built-in types.
func (m *Model) Seal(cfg *config.Config) error {
	base, err := schema.NewBase(m.builtin, dateFormatKey.Get(cfg))
	if err != nil {
		return fmt.Errorf("compiling the built-in types: %w", err)
	}
	m.base = m.newView(base)
	return nil
}
