package objects

import "github.com/graft-dev/graft/host/internal/schema"

// IsGranted is Can without the visibility flags: it counts admin rights, ownership and grants.
func (o *Object) IsGranted(permissions schema.Permission) bool {
	r := o.tx.rights
	held := r.held(o, permissions) & permissions
	return r.Admin || held == permissions || held|r.propagated(o, permissions&^held) == permissions
}
