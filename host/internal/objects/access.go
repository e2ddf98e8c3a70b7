package objects

import (
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

// maxPropagation is over how many links a permission passes.
const maxPropagation = 5

// Caller is on whose behalf a transaction acts. The zero Caller is anonymous.
type Caller struct {
	// ID is the user's; it is zero for an anonymous caller and for the superuser.
	ID    graph.ID
	Name  string
	Admin bool
	// SkipGrants is an admin's skipSecurityRelationships.
	SkipGrants bool
	// Types, if set, limits the caller, even an admin, to the types that it accepts.
	Types func(*schema.Type) bool
}

// Superuser may do everything, and owns nothing.
var Superuser = Caller{Name: "superuser", Admin: true}

// CallerOf gives the caller for a user or group.
func CallerOf(principal *Object) Caller {
	admin := principal.isAdminUser()
	return Caller{ID: principal.ID(), Name: principal.Name(), Admin: admin,
		SkipGrants: admin && principal.Bool("skipSecurityRelationships")}
}

// IsAnonymous reports whether nobody is signed in.
func (c Caller) IsAnonymous() bool { return c.ID.IsZero() && !c.Admin }

func (o *Object) isAdminUser() bool { return o.Is("User") && o.Bool("isAdmin") }

// Caller returns on whose behalf the transaction acts right now.
func (tx *Tx) Caller() Caller { return tx.rights.Caller }

// SetCaller says whose request this is, once authentication has found out.
func (tx *Tx) SetCaller(caller Caller) {
	tx.firstRights = rights{Caller: caller, tx: tx}
	tx.rights = &tx.firstRights
}

// Become switches to another caller until the returned function is called.
func (tx *Tx) Become(caller Caller) (back func()) {
	was := tx.rights
	tx.rights = &rights{Caller: caller, tx: tx}
	return func() { tx.rights = was }
}

// As runs fn on behalf of another caller.
func (tx *Tx) As(caller Caller, fn func() error) error {
	defer tx.Become(caller)()
	return fn()
}

// Sudo runs fn as the superuser.
func (tx *Tx) Sudo(fn func() error) error { return tx.As(Superuser, fn) }

// Me returns the calling user, or nil.
func (tx *Tx) Me() *Object {
	if tx.rights.ID.IsZero() {
		return nil
	}
	return tx.load(tx.rights.ID)
}

// Can reports whether the caller holds all of some permissions on the object.
func (o *Object) Can(permissions schema.Permission) bool { return o.tx.rights.can(o, permissions) }

// IsGranted is Can without the visibility flags: it counts admin rights, ownership and grants.
func (o *Object) IsGranted(permissions schema.Permission) bool {
	return o.tx.rights.Admin || o.tx.rights.granted(o, permissions) == permissions
}

// Allows reports whether a user or group holds all of some permissions on the object.
func (o *Object) Allows(principal *Object, permissions schema.Permission) bool {
	return (&rights{Caller: CallerOf(principal), tx: o.tx}).can(o, permissions)
}

// IsMember reports whether a principal is in a group, directly or through other groups.
func (tx *Tx) IsMember(principal, group graph.ID) bool {
	return principal != group && tx.withGroups(principal)[group]
}

func (tx *Tx) withGroups(principal graph.ID) map[graph.ID]bool {
	found := map[graph.ID]bool{principal: true}
	for queue := []graph.ID{principal}; len(queue) > 0; queue = queue[1:] {
		for edge := range tx.graph.Edges(queue[0], graph.In, schema.Membership) {
			if !found[edge.Other] && tx.view.classes[edge.OtherType] != nil {
				found[edge.Other], queue = true, append(queue, edge.Other)
			}
		}
	}
	return found
}

// rights decides what one caller may do.
type rights struct {
	Caller
	tx         *Tx
	principals map[graph.ID]bool
	user       *Object
	// kept holds the permissions on objects whose input is being applied: see input.keepRights.
	kept map[graph.ID]schema.Permission
}

// forget drops what was remembered of group membership.
func (r *rights) forget() { r.principals, r.tx.firstRights.principals = nil, nil }

func (r *rights) seesAll() bool { return r.Admin && r.Types == nil }

func (r *rights) allPrincipals() map[graph.ID]bool {
	if r.principals == nil && !r.ID.IsZero() {
		r.principals = r.tx.withGroups(r.ID)
	}
	return r.principals
}

func (r *rights) actsAs(principal graph.ID) bool {
	return !principal.IsZero() && (principal == r.ID || r.allPrincipals()[principal])
}

func (r *rights) sees(summary graph.Summary) bool {
	return summary.Flags&publicFlag != 0 || summary.Flags&authenticatedFlag != 0 && !r.ID.IsZero()
}

func (r *rights) can(o *Object, wanted schema.Permission) bool {
	switch {
	case r.Types != nil && !r.Types(o.class.Type):
		return false
	case r.Admin:
		return true
	case o.class.IsLink():
		return r.canOnLink(o, wanted)
	}
	summary := o.record().Summary
	missing := wanted
	if r.sees(summary) {
		missing &^= schema.Read
	}
	if missing != 0 {
		missing &^= r.held(o, missing)
	}
	if missing != 0 && len(o.class.inflows) > 0 {
		missing &^= r.propagated(o, missing)
	}
	if o.class.readable != nil && wanted&schema.Read != 0 {
		return o.class.readable(o, missing&schema.Read == 0) && missing&^schema.Read == 0
	}
	return missing == 0
}

// canOnLink: a link is seen with both its ends and written through its source. A grant is seen and
// written only by those who control access to its object.
func (r *rights) canOnLink(link *Object, wanted schema.Permission) bool {
	source, target := r.tx.load(link.loaded.Source), r.tx.load(link.loaded.Target)
	switch {
	case source == nil || target == nil || !r.can(source, schema.Read) || !r.can(target, schema.Read):
		return false
	case link.class.Name == schema.Security:
		return r.can(target, schema.AccessControl)
	case wanted == schema.Read:
		return true
	case link.class.Name == schema.Ownership:
		return r.can(target, schema.Write|schema.AccessControl)
	}
	return r.can(source, schema.Write)
}

// heldOutright gives the permissions that need no look at the object's grants.
func (r *rights) heldOutright(c *class, id graph.ID, summary graph.Summary) (held schema.Permission) {
	if id == r.ID || r.actsAs(summary.Owner) {
		return schema.AllPermissions
	}
	if change := r.tx.changes[id]; change != nil && change.creator != nil && *change.creator == r.ID {
		return schema.AllPermissions
	}
	held = r.kept[id]
	for _, grant := range c.grants {
		if r.actsAs(grant.Principal) {
			held |= grant.Allowed
		}
	}
	if r.actsAs(summary.Grantee) {
		held |= schema.Permission(summary.Flags >> granteeShift)
	}
	return held
}

// held gives the permissions from every source but visibility and propagation. It stops once it has
// found the wanted ones.
func (r *rights) held(o *Object, wanted schema.Permission) schema.Permission {
	summary := o.record().Summary
	held := r.heldOutright(o.class, o.ID(), summary)
	if held&wanted == wanted || summary.Flags&moreGranteesFlag == 0 || r.ID.IsZero() {
		return held
	}
	for edge := range r.tx.graph.Edges(o.ID(), graph.In, schema.Security) {
		if r.actsAs(edge.Other) {
			if held |= allowedBy(r.tx.graph.Get(edge.Link)); held&wanted == wanted {
				break
			}
		}
	}
	return held
}

// granted gives those of the wanted permissions that come from any source but visibility.
func (r *rights) granted(o *Object, wanted schema.Permission) schema.Permission {
	held := r.held(o, wanted) & wanted
	if held != wanted {
		held |= r.propagated(o, wanted&^held)
	}
	return held
}

// propagated searches backwards, nearest first, for objects from which wanted permissions flow to o.
func (r *rights) propagated(o *Object, wanted schema.Permission) (held schema.Permission) {
	if r.ID.IsZero() {
		return 0
	}
	type step struct {
		object   *Object
		carries  schema.Permission
		distance int
	}
	searched := map[graph.ID]schema.Permission{o.ID(): wanted}
	for queue := []step{{o, wanted, 0}}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for _, p := range at.object.class.inflows {
			carries := at.carries & p.Relation.Propagated &^ held
			if carries == 0 {
				continue
			}
			for edge := range at.object.edges(p) {
				fresh := carries &^ searched[edge.Other]
				if fresh == 0 {
					continue
				}
				searched[edge.Other] |= fresh
				from := r.tx.load(edge.Other)
				if from == nil {
					continue
				}
				if held |= r.held(from, fresh) & fresh; held == wanted {
					return held
				}
				if at.distance+1 < maxPropagation {
					queue = append(queue, step{from, fresh, at.distance + 1})
				}
			}
		}
	}
	return held
}

type verdict uint8

const (
	undecided verdict = iota
	accepted
	rejected
)

// readableBySummary decides on most index entries without loading their objects.
func (r *rights) readableBySummary(c *class, id graph.ID, summary graph.Summary) verdict {
	switch {
	case r.seesAll():
		return accepted
	case r.Types != nil || c.readable != nil || c.IsLink():
		return undecided
	case r.sees(summary) || r.heldOutright(c, id, summary)&schema.Read != 0:
		return accepted
	case r.ID.IsZero() || summary.Flags&moreGranteesFlag == 0 && len(c.inflows) == 0:
		return rejected
	}
	return undecided
}

// require refuses a change unless the caller holds the permissions. What holds code or settings,
// and an admin's account, no grant opens to a non-admin.
func (o *Object) require(permissions schema.Permission) error {
	if err := o.requireUnguarded(); err != nil {
		return err
	}
	if o.Can(permissions) {
		return nil
	}
	for _, name := range permissions.Names() {
		if !o.Can(schema.PermissionNamed(name)) {
			return fault.Forbidden("The %s permission on %s %s is missing", name, o.class.Name, o.ID())
		}
	}
	return nil
}

func (o *Object) requireUnguarded() error {
	if err := o.tx.requireType(o.class); err != nil {
		return err
	}
	if !o.tx.rights.Admin && o.isAdminUser() {
		return fault.Forbidden("Only admins may change an admin's account")
	}
	return nil
}

func (tx *Tx) requireType(c *class) error {
	if types := tx.rights.Types; types != nil && !types(c.Type) {
		return fault.Forbidden("This code is not allowed to use the type %s", c.Name)
	}
	if c.AdminOnly && !tx.rights.Admin {
		return fault.Forbidden("Only admins may change objects of the type %s", c.Name)
	}
	return nil
}
