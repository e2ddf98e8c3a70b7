package flows

import (
	"cmp"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/storage/graph"
)

// flowSet is all of a tenant's flows. It is immutable.
type flowSet struct {
	starts map[graph.ID]*node // by container
	nodes  map[graph.ID]*node
}

type node struct {
	kind, label string
	code        *scripts.Code // nil if the node has none
	key         string

	next, dataSource                     *node
	condition, trueElement, falseElement *node
	loopBody                             *node
}

func compile(tx *objects.Tx, previous *flowSet) (*flowSet, error) {
	stored, err := tx.Find(query.Query{Type: nodeType})
	if err != nil {
		return nil, err
	}
	set := &flowSet{starts: map[graph.ID]*node{}, nodes: make(map[graph.ID]*node, len(stored))}
	for _, o := range stored {
		kind := o.Type().Name
		n := &node{kind: kind, label: kind + " " + cmp.Or(o.Name(), o.ID().String()), key: o.Text("key")}
		var earlier *scripts.Code
		if previous != nil && previous.nodes[o.ID()] != nil {
			earlier = previous.nodes[o.ID()].code
		}
		if code := scripts.Recompile(earlier, n.label, o.Text(scriptProperty[kind]), scripts.Block); !code.IsEmpty() {
			n.code = code
		}
		set.nodes[o.ID()] = n
	}
	for _, o := range stored {
		n := set.nodes[o.ID()]
		n.next, n.dataSource, n.loopBody = set.linked(o, "next"), set.linked(o, "dataSource"), set.linked(o, "loopBody")
		n.condition, n.trueElement, n.falseElement = set.linked(o, "condition"), set.linked(o, "trueElement"), set.linked(o, "falseElement")
	}
	containers, err := tx.Find(query.Query{Type: containerType})
	for _, container := range containers {
		set.starts[container.ID()] = set.linked(container, "startNode")
	}
	return set, err
}

func (set *flowSet) linked(o *objects.Object, property string) *node {
	if target := o.One(property); target != nil {
		return set.nodes[target.ID()]
	}
	return nil
}
