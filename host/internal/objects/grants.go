package objects

import (
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// A record's summary repeats its visibility flags, its owner, and one grant to someone other than
// the owner. The links remain the truth; the summary follows each change to them.
const (
	publicFlag = 1 << iota
	authenticatedFlag
	// moreGranteesFlag means that there are grants beyond the one in the summary.
	moreGranteesFlag

	visibilityFlags = publicFlag | authenticatedFlag
	// granteeShift is where the flags hold the permissions of the summary's grantee.
	granteeShift = 4
)

var allAllowed = graph.Props(nil).With(graph.Prop{Name: "allowed", Value: value.List(schema.PermissionNames)})

func allowedBy(grant *graph.Record) (allowed schema.Permission) {
	if grant == nil {
		return 0
	}
	names, _ := grant.Props.Get("allowed").([]any)
	for _, name := range names {
		text, _ := name.(string)
		allowed |= schema.PermissionNamed(text)
	}
	return allowed
}

func visibilityOf(props graph.Props) (flags byte) {
	if props.Get(VisibleToPublic) == true {
		flags |= publicFlag
	}
	if props.Get(VisibleToAuthenticated) == true {
		flags |= authenticatedFlag
	}
	return flags
}

// summarize works out a node's summary from its values and links.
func (tx *Tx) summarize(node *graph.Record) graph.Summary {
	summary := graph.Summary{Flags: visibilityOf(node.Props)}
	for edge := range tx.graph.Edges(node.ID, graph.In, schema.Ownership) {
		summary.Owner = edge.Other
	}
	for edge := range tx.graph.Edges(node.ID, graph.In, schema.Security) {
		if edge.Other == summary.Owner {
			continue
		}
		if !summary.Grantee.IsZero() {
			summary.Flags |= moreGranteesFlag
			break
		}
		summary.Grantee = edge.Other
		summary.Flags |= byte(allowedBy(tx.graph.Get(edge.Link))) << granteeShift
	}
	return summary
}

// refreshSummary follows a change to a node's owner or grants.
func (tx *Tx) refreshSummary(id graph.ID) {
	if c := tx.changes[id]; c != nil && c.deleting {
		return
	}
	before := tx.graph.Get(id)
	if before == nil {
		return
	}
	after := *before
	after.Summary = tx.summarize(before)
	if o := tx.wrap(before); o != nil {
		tx.edit(o).record = &after
	}
	if after.Summary != before.Summary {
		tx.put(before, &after)
	}
}

// creatorSummary is the summary of a new node that endowCreator is about to link.
func creatorSummary(creator graph.ID, owns bool) graph.Summary {
	if owns {
		return graph.Summary{Owner: creator}
	}
	return graph.Summary{Grantee: creator, Flags: byte(schema.AllPermissions) << granteeShift}
}

// endowCreator links a new node to its creator. Nothing needs checking or announcing, so this
// bypasses the general way of making links.
func (tx *Tx) endowCreator(node *graph.Record, creator *Object) {
	add := func(linkType string, props graph.Props) {
		link := &graph.Record{ID: graph.NewLinkID(), Type: linkType, Seq: graph.NextSeq(), Modified: node.Modified,
			Source: creator.ID(), Target: node.ID, Props: props}
		tx.graph.Put(link)
		tx.graph.Connect(link, creator.class.Name, node.Type)
	}
	if !node.Summary.Owner.IsZero() {
		add(schema.Ownership, nil)
	}
	add(schema.Security, allAllowed)
}

// Grant adds to what a principal may do to the object. The caller needs accessControl.
func (o *Object) Grant(principal *Object, permissions schema.Permission) error {
	return o.changeGrant(principal, func(had schema.Permission) schema.Permission { return had | permissions })
}

// Revoke takes permissions out of a principal's grant on the object. The caller needs accessControl.
func (o *Object) Revoke(principal *Object, permissions schema.Permission) error {
	return o.changeGrant(principal, func(had schema.Permission) schema.Permission { return had &^ permissions })
}

func (o *Object) changeGrant(principal *Object, change func(schema.Permission) schema.Permission) error {
	tx := o.tx
	if err := o.require(schema.AccessControl); err != nil {
		return err
	}
	var link *Object
	var had schema.Permission
	if id, found := tx.graph.Between(principal.ID(), schema.Security, o.ID()); found {
		if link = tx.load(id); link != nil {
			had = allowedBy(link.record())
		}
	}
	allowed := change(had)
	switch {
	case allowed == had:
		return tx.Err()
	case link == nil:
		_, err := tx.Create(schema.Security, value.MapOf("sourceId", principal, "targetId", o, "allowed", allowed.Names()))
		return err
	case allowed == 0:
		return link.Delete()
	}
	return link.Update(value.MapOf("allowed", allowed.Names()))
}

// Grantees gives each principal's grant on the object, whatever the caller's rights.
func (o *Object) Grantees() map[graph.ID]schema.Permission {
	grants := map[graph.ID]schema.Permission{}
	for edge := range o.tx.graph.Edges(o.ID(), graph.In, schema.Security) {
		grants[edge.Other] = allowedBy(o.tx.graph.Get(edge.Link))
	}
	return grants
}

// OwnerID gives the owner's id, or the zero ID, whatever the caller's rights.
func (o *Object) OwnerID() graph.ID { return o.record().Summary.Owner }
