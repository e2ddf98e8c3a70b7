package objects

import (
	"errors"
	"net/http"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
)

// maxProblems is where validation stops looking, so that a bad import is refused quickly.
const maxProblems = 1000

// Finish runs the Create and Save events and the validation for what has changed so far. The commit
// does it too; a caller does it to see the outcome before it writes its answer.
func (tx *Tx) Finish() error {
	if tx.finishing || len(tx.queue) == 0 || tx.IsRefused() {
		return tx.Err()
	}
	tx.finishing = true
	defer func() { tx.finishing = false }()
	for len(tx.queue) > 0 {
		if err := tx.announceQueue(); err != nil {
			return err
		}
		batch := tx.queue
		tx.queue = nil
		if err := tx.Sudo(func() error { return tx.validate(batch) }); err != nil {
			return err
		}
	}
	return tx.Err()
}

// announceQueue goes on until the listeners have changed nothing that is unannounced.
func (tx *Tx) announceQueue() error {
	for again := true; again; {
		again = false
		for i := 0; i < len(tx.queue); i++ {
			c := tx.queue[i]
			if c.announced || c.Deleted || !c.isVisible() {
				continue
			}
			c.announced, again = true, true
			event := Save
			if c.Created {
				event = Create
			}
			if err := tx.announce(event, c); err != nil {
				if failure, ok := errors.AsType[*fault.Error](err); ok && failure.ObjectID == "" {
					failure.ObjectID = c.Object.NodeID()
				}
				return err
			}
		}
	}
	return nil
}

func (tx *Tx) validate(batch []*Change) error {
	var problems []fault.Entry
	for _, c := range batch {
		if !c.Deleted && c.isVisible() && len(problems) < maxProblems {
			tx.step()
			found, err := c.problems()
			if err != nil {
				return err
			}
			for _, problem := range found {
				problem.ObjectID = c.Object.NodeID()
				problems = append(problems, problem)
			}
		}
		c.pending = false
	}
	if problems != nil {
		return fault.Invalid(problems...)
	}
	return tx.Err()
}

// problems runs the behaviours first, as they may still set values.
func (c *Change) problems() (problems []fault.Entry, err error) {
	for _, b := range c.Object.class.behaviours {
		if b.Validate == nil {
			continue
		}
		err := b.Validate(c)
		if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Code == http.StatusUnprocessableEntity && len(refusal.Entries) > 0 {
			problems = append(problems, refusal.Entries...)
		} else if err != nil {
			return nil, err
		}
	}
	return append(problems, c.Object.brokenConstraints(c.written)...), nil
}

// brokenConstraints must run as superuser. Without withValues it checks only what depends on links:
// an older object is not held to a new constraint merely because a neighbour came or went.
func (o *Object) brokenConstraints(withValues bool) (problems []fault.Entry) {
	report := func(problem *fault.Entry) {
		problem.Type = o.class.Name
		problems = append(problems, *problem)
	}
	for _, p := range o.class.checked {
		if !withValues && p.Relation == nil {
			continue
		}
		v := o.valueToCheck(p)
		if problem := o.tx.check(p, v); problem != nil {
			report(problem)
		} else if p.Unique && !isNothing(v) && !p.Secret {
			if clash := o.clash(p.DeclaredBy, query.Equal(p.Name, v)); clash != nil {
				report(o.tx.alreadyTaken(p.Name, p.Output(v), clash))
			}
		}
	}
	for _, compound := range o.class.Compounds {
		if same := o.sameValues(compound.Names); withValues && same != nil && o.clash(compound.Type, same...) != nil {
			report(&fault.Entry{Token: "already_taken", Extra: value.MapOf("keys", compound.Names)})
		}
	}
	return problems
}

func (o *Object) valueToCheck(p *schema.Property) any {
	if p.Secret {
		return o.Stored(p.Name)
	}
	if p.IsStored() && p.Many && o.Stored(p.Name) == nil {
		return nil
	}
	return o.Read(p)
}

// sameValues gives the conditions for having this object's values, or nil if all are null.
func (o *Object) sameValues(names []string) []query.Cond {
	var conditions []query.Cond
	anySet := false
	for _, name := range names {
		if v, known := o.Lookup(name); known {
			conditions, anySet = append(conditions, query.Equal(name, v)), anySet || !isNothing(v)
		}
	}
	if !anySet {
		return nil
	}
	return conditions
}

func (o *Object) clash(typeName string, conditions ...query.Cond) (clash *Object) {
	// A value that the declaring type cannot hold clashes with none there, so the error is dropped.
	_, _ = o.tx.Search(Scope{except: o.ID()}, query.Query{Type: typeName, Where: conditions, Limit: 1}, func(other *Object) bool {
		clash = other
		return false
	})
	return clash
}

// alreadyTaken names the other object only if the request's caller may read it.
func (tx *Tx) alreadyTaken(property string, v any, existing *Object) *fault.Entry {
	extra := value.MapOf("value", v)
	if existing != nil && tx.firstRights.can(existing, schema.Read) {
		extra.Set("existingNodeUuid", existing.ID().String())
	}
	return &fault.Entry{Property: property, Token: "already_taken", Extra: extra}
}
