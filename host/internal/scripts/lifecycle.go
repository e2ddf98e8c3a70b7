package scripts

import (
	"context"
	"slices"
	"strings"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// The starts of the names of lifecycle methods.
const (
	onNodeCreation = "onNodeCreation"
	onCreate       = "onCreate"
	onSave         = "onSave"
	onDelete       = "onDelete"
	afterCreate    = "afterCreate"
	afterSave      = "afterSave"
	afterDelete    = "afterDelete"
)

var (
	lifecyclePrefixes = []string{onNodeCreation, onCreate, onSave, onDelete, afterCreate, afterSave, afterDelete}
	prefixOf          = [...]string{objects.NodeCreation: onNodeCreation, objects.Create: onCreate, objects.Save: onSave, objects.Delete: onDelete}
)

// IsLifecycleName reports whether a type's method of this name runs by itself, and so has no URL.
func IsLifecycleName(name string) bool {
	return slices.ContainsFunc(lifecyclePrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

func (m *method) isLifecycle() bool { return m.owner != "" && IsLifecycleName(m.name) }

// lifecycleMethods lists a type's methods for an event, those of its ancestors first.
func (s *session) lifecycleMethods(t *schema.Type, prefix string) (methods []*method) {
	if len(s.methods.lifecycle) == 0 && len(s.declared.Methods()) == 0 {
		return nil
	}
	for _, owner := range slices.Backward(t.Traits) {
		for _, m := range s.methods.lifecycle[owner] {
			if strings.HasPrefix(m.name, prefix) {
				methods = append(methods, m)
			}
		}
		for _, d := range s.declared.Methods() {
			if d.Type == owner && strings.HasPrefix(d.Name, prefix) && s.methods.methods[memberKey{owner, d.Name}] == nil {
				methods = append(methods, declaredMethod(d))
			}
		}
	}
	return methods
}

// hasLifecycle is false for the schema's own objects, whose changes the methods are compiled from, and
// during an import, which restores a state that has been through them already.
func hasLifecycle(o *objects.Object) bool {
	t := o.Type()
	return !o.Tx().Input.Restore && (!t.Builtin || !strings.Contains(t.Name, "Schema"))
}

func onEvent(event objects.Event, c *objects.Change) error {
	o := c.Object
	if !hasLifecycle(o) {
		return nil
	}
	s := sessionOf(o.Tx())
	if err := s.loadMethods(); err != nil {
		return err
	}
	if event == objects.Delete && s.lifecycleMethods(o.Type(), afterDelete) != nil {
		s.remember(o)
	}
	env := Env{Kind: abi.KindLifecycle, This: o}
	for _, m := range s.lifecycleMethods(o.Type(), prefixOf[event]) {
		if event == objects.Save && env.Args == nil {
			env.Args = value.MapOf("modifications", c.Modifications())
		}
		if o.IsDeleted() {
			break
		}
		if _, err := s.run(&frame{Env: env, code: m.code}); err != nil {
			s.logMistake(err)
			return err
		}
	}
	return nil
}

// remember keeps an object's public view for afterDelete, while its links still exist.
func (s *session) remember(o *objects.Object) {
	properties, _ := o.Type().View("public")
	data := value.NewMap(len(properties))
	for _, p := range properties {
		data.Set(p.Name, mapNodes(o.Read(p), reference))
	}
	if s.formerly == nil {
		s.formerly = map[graph.ID]*value.Map{}
	}
	s.formerly[o.ID()] = data
}

// afterCall is the after methods of one object. It holds nothing of the transaction that it follows.
type afterCall struct {
	methods []*method
	// id is zero for a deleted object.
	id  graph.ID
	env Env
}

func scheduleAfterMethods(tx *objects.Tx) error {
	var s *session
	var calls []afterCall
	for c := range tx.Changes() {
		if !hasLifecycle(c.Object) {
			continue
		}
		if s == nil {
			s = sessionOf(tx)
			if err := s.loadMethods(); err != nil || s.isAfterCommit {
				return err
			}
		}
		if call := s.afterCallFor(c); call.methods != nil {
			calls = append(calls, call)
		}
	}
	if calls != nil {
		origin := tx.Origin()
		tx.AfterCommit(func() { s.runAfterMethods(origin, calls) })
	}
	return nil
}

func (s *session) afterCallFor(c *objects.Change) afterCall {
	t, call := c.Object.Type(), afterCall{id: c.Object.ID(), env: Env{Kind: abi.KindLifecycle}}
	switch {
	case c.Deleted:
		call.methods, call.id, call.env.Input = s.lifecycleMethods(t, afterDelete), graph.ID{}, s.formerly[call.id]
	case c.Created:
		call.methods = s.lifecycleMethods(t, afterCreate)
	default:
		if call.methods = s.lifecycleMethods(t, afterSave); call.methods != nil {
			call.env.Args = value.MapOf("modifications", mapNodes(c.Modifications(), reference))
		}
	}
	return call
}

// runAfterMethods runs them all in one transaction, so that a bulk request costs one more sync and
// not one for each object. A failure takes back only the work for its own object.
func (s *session) runAfterMethods(origin objects.Origin, calls []afterCall) {
	app := s.tx.App
	err := app.Run(context.WithoutCancel(s.tx.Context()), origin, func(tx *objects.Tx) error {
		after := sessionOf(tx)
		after.isAfterCommit = true
		after.inheritRequestStore(s.requestStore)
		for _, call := range calls {
			after.runAfterCall(call)
		}
		return nil
	})
	if err != nil {
		app.Log.Warn("The transaction of the after methods failed", "error", err)
	}
}

func (s *session) runAfterCall(call afterCall) {
	if !call.id.IsZero() {
		if call.env.This = loadUnchecked(s.tx, call.id); call.env.This == nil {
			return
		}
	}
	var code *Code
	err := s.atomically(func() error {
		for _, m := range call.methods {
			code = m.code
			if _, err := s.run(&frame{Env: call.env, code: code}); err != nil {
				return err
			}
		}
		return s.tx.Finish()
	})
	if err != nil {
		s.logError(code, err)
	}
}
