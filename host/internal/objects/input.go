package objects

import (
	"slices"
	"strings"
	"sync"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

var unknownInput = config.Choice("jsonrestservlet.unknowninput.validation.mode", "accept_warn",
	"What happens to input keys that the type lacks. With _warn, each is also logged.",
	"accept", "accept_warn", "ignore", "ignore_warn", "reject", "reject_warn")

// maxInputKeys bounds the keys of one object's input. It is above the properties a type may have.
const maxInputKeys = 2 * schema.MaxProperties

// input is one object's input on its way in. Stored values are written in one step. Whatever needs
// the object to exist with those values (links, functions, behaviours) is deferred.
type input struct {
	object *Object
	data   *value.Map
	// outer is the input that this one is nested in, if it updates an existing object.
	outer    *input
	creating bool
	// merging makes to-many arrays add links instead of replacing them.
	merging    bool
	authorized bool
	values     []graph.Prop
	deferred   []deferredKey
	// keeper is set if keepRights has acted.
	keeper *rights
}

type deferredKey struct {
	key string
	// property is nil for a key of the type's Extra.
	property *schema.Property
	input    any
	// turn orders the keys of one input.
	turn int
}

// authorize checks for write permission. A nested object needs it only if the input changes it.
func (in *input) authorize() error {
	if in.creating || in.authorized {
		return nil
	}
	if link := in.object; link.class.IsLink() {
		source, target := link.tx.load(link.loaded.Source), link.tx.load(link.loaded.Target)
		if source == nil || target == nil {
			return fault.NotFound("An end of the link %s is gone", link.ID())
		}
		if err := authorizeLink(link.class.Relation, source, graph.Out, target); err != nil {
			return err
		}
	} else if err := in.object.require(schema.Write); err != nil {
		return err
	}
	in.authorized = true
	return nil
}

func (in *input) update(data *value.Map) error {
	if err := in.sort(data); err != nil {
		return err
	}
	if len(in.values) > 0 {
		if err := in.authorize(); err != nil {
			return err
		}
		in.object.rewrite(in.values)
	}
	return in.applyDeferred()
}

func (in *input) sets(key string) bool {
	return slices.ContainsFunc(in.values, func(prop graph.Prop) bool { return prop.Name == key })
}

// sort converts the stored values that differ from the present ones, and defers the other keys.
func (in *input) sort(data *value.Map) error {
	o := in.object
	if data.Len() > maxInputKeys {
		return fault.Unprocessable("An object may have at most %d keys", maxInputKeys)
	}
	in.data, in.values = data, make([]graph.Prop, 0, data.Len())
	for key, given := range data.All() {
		var err error
		switch p := o.class.Writable(key); {
		case p == nil && o.class.isExtra(key):
			in.deferred = append(in.deferred, deferredKey{key: key, input: given})
		case p == nil:
			err = in.addUnknown(key, given)
		case p.System:
			if !in.creating && !o.tx.restoring() && !o.shows(p, given) && !o.showed(p, given) {
				err = o.refuse(&fault.Entry{Property: key, Token: "is_system_property"})
			}
		case in.isLocked(p):
			err = in.addLocked(p, given)
		case p.IsStored() && o.class.writer(key) == nil:
			err = in.addValue(p, given)
		case in.creating && given == nil && p.Relation != nil:
			// A new object has no links to clear, and a null owner does not name one.
		case !in.creating && p.Relation != nil && o.class.writer(key) == nil && o.repeatsLinks(p, given):
		default:
			in.deferred = append(in.deferred, deferredKey{key: key, property: p, input: given})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *class) isExtra(key string) bool {
	return c.extra != nil && strings.HasPrefix(key, c.extra.Prefix)
}

func (in *input) isLocked(p *schema.Property) bool {
	tx := in.object.tx
	return p.ReadOnly && (!tx.restoring() || !p.IsStored()) || p.AdminOnly && !tx.rights.Admin
}

// addLocked lets a read-only property pass only if the input is what the object shows anyway.
func (in *input) addLocked(p *schema.Property, given any) error {
	switch {
	case in.object.tx.restoring():
	case in.creating && !p.IsStored():
		in.deferred = append(in.deferred, deferredKey{key: p.Name, property: p, input: given})
	case p.Secret || !in.object.shows(p, given):
		return in.object.refuse(&fault.Entry{Property: p.Name, Token: "is_read_only_property"})
	}
	return nil
}

func (in *input) addValue(p *schema.Property, given any) (err error) {
	o := in.object
	stored := o.record().Props.Get(p.DBName)
	if _, sealed := given.(graph.Sealed); sealed && o.tx.restoring() {
		in.values = append(in.values, graph.Prop{Name: p.DBName, Value: given})
		return nil
	}
	// A date's text may leave out the milliseconds, which sending it back must not erase.
	if p.Kind == schema.Date && stored != nil && value.Equal(p.Output(p.FromStored(stored)), given) {
		return nil
	}
	v, problem := p.Convert(given)
	if problem != nil {
		return o.refuse(problem)
	}
	for _, b := range o.class.behaviours {
		if prepare := b.Prepare[p.Name]; prepare != nil {
			if v, err = prepare(o, v); err != nil {
				return err
			}
		}
	}
	if changes, err := in.changes(p, stored, v); err != nil || !changes {
		return err
	}
	if v, err = o.tx.storable(p, v); err == nil {
		in.values = append(in.values, graph.Prop{Name: p.DBName, Value: v})
	}
	return err
}

// changes reports whether a value needs storing. Giving a property the value that it only shows for
// want of one is no change, but is stored if the caller may: an unset flag differs from a false one.
func (in *input) changes(p *schema.Property, stored, v any) (bool, error) {
	o := in.object
	if v == nil || in.creating {
		return v != nil || stored != nil, in.requireControl(p, stored == true)
	}
	if p.Secret {
		return true, in.authorize() // before a password is hashed, which is dear
	}
	needed := schema.Write
	if isVisibilityFlag(p) {
		needed |= schema.AccessControl
	}
	if !value.Equal(o.tx.plain(p, stored), v) {
		return true, in.requireControl(p, true)
	}
	_, isSealed := stored.(graph.Sealed)
	return (stored == nil || !isSealed && p.Kind == schema.Encrypted) && o.require(needed) == nil, nil
}

func isVisibilityFlag(p *schema.Property) bool {
	return p.Name == VisibleToPublic || p.Name == VisibleToAuthenticated
}

func (in *input) requireControl(p *schema.Property, changing bool) error {
	if in.creating || !changing || !isVisibilityFlag(p) {
		return nil
	}
	return in.object.require(schema.Write | schema.AccessControl)
}

func (in *input) addUnknown(key string, given any) error {
	o := in.object
	mode, warn := strings.CutSuffix(unknownInput.Get(o.tx.App.Config), "_warn")
	if warn && !o.tx.restoring() {
		o.tx.App.warnOfUnknownKey(o.class.Name, key, mode)
	}
	switch {
	case (mode == "reject" || o.tx.Input.Strict) && !o.tx.restoring():
		return fault.Unprocessable("%s has no property %q", o.class.Name, key).
			With(fault.Entry{Type: o.class.Name, Property: key, Token: "unknown_property"})
	case mode == "ignore", o.class.StoresUnder(key):
		// Under another property's dbName, the value would slip past that property's rules.
	case !value.Equal(o.record().Props.Get(key), storableAny(given)):
		in.values = append(in.values, graph.Prop{Name: key, Value: storableAny(given)})
	}
	return nil
}

// warnedKeys keeps a bulk request from logging the same key for each of its objects.
type warnedKeys struct {
	sync.Mutex
	seen map[[2]string]bool
}

func (a *App) warnOfUnknownKey(typeName, key, mode string) {
	const remembered = 1000
	key = strings.Clone(key[:min(len(key), schema.MaxNameLength)])
	warned := Local[warnedKeys](&a.Locals)
	warned.Lock()
	defer warned.Unlock()
	if warned.seen[[2]string{typeName, key}] {
		return
	}
	if warned.seen == nil || len(warned.seen) == remembered {
		warned.seen = map[[2]string]bool{}
	}
	warned.seen[[2]string{typeName, key}] = true
	a.Log.Warn("Unknown input key", "type", typeName, "key", key, "mode", mode)
}

func (in *input) applyDeferred() error {
	o := in.object
	defer func() {
		if in.keeper != nil {
			delete(in.keeper.kept, o.ID())
		}
	}()
	if len(in.deferred) > 1 {
		for i, d := range in.deferred {
			in.deferred[i].turn = in.turnOf(d)
		}
		slices.SortStableFunc(in.deferred, func(a, b deferredKey) int { return a.turn - b.turn })
	}
	for _, d := range in.deferred {
		if o.IsDeleted() {
			break
		}
		if err := in.applyKey(d); err != nil {
			return err
		}
	}
	return o.tx.Err()
}

// turnOf puts links first, so that functions and behaviours see them. A changed notion comes after
// its link property, which may only repeat the output. But what a behaviour derives from links, such
// as a page's source, goes before them if it is only repeated: later it would take their change back.
func (in *input) turnOf(d deferredKey) int {
	switch o, p := in.object, d.property; {
	case p == nil || in.isLocked(p):
		return 2
	case !in.creating && o.class.writer(d.key) != nil && o.shows(p, d.input):
		return -1
	case p.Relation == nil:
		return 2
	case p.Kind != schema.Link:
		return 1
	}
	return 0
}

func (in *input) applyKey(d deferredKey) error {
	o, p := in.object, d.property
	if p != nil && in.isLocked(p) {
		if d.input != nil && !o.shows(p, d.input) {
			return o.refuse(&fault.Entry{Property: p.Name, Token: "is_read_only_property"})
		}
		return nil
	}
	write := o.class.writer(d.key)
	switch {
	case p != nil && write == nil && p.Relation != nil:
		return in.setLinks(p, d.input)
	case p != nil && write == nil && (p.WriteFunction == "" || o.tx.App.model.Functions == nil):
		return nil
	}
	if err := in.authorize(); err != nil {
		return err
	}
	switch {
	case p == nil:
		return o.class.extra.Write(o, d.key, d.input)
	case write == nil:
		return o.tx.App.model.Functions.Write(o, p, d.input)
	}
	v, problem := p.Convert(d.input)
	if problem != nil {
		return o.refuse(problem)
	}
	return write(o, v)
}
