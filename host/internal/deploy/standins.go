package deploy

import (
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// An app may give grants to a group that comes only later, with the data. Until then an empty group
// stands in for it. Its id follows from its name, which is how a data import knows it.

const groupType = "Group"

func standInID(name string) graph.ID { return derivedID(groupPrefix + name) }

func createStandIn(tx *objects.Tx, name string) (*objects.Object, error) {
	input := value.MapOf("name", name)
	// An earlier stand-in may have been renamed.
	if id := standInID(name); tx.Get(id) == nil {
		input.Set("id", id.String())
	}
	return tx.Create(groupType, input)
}

// standInNamed returns nil if no group stands in for this name.
func standInNamed(tx *objects.Tx, name string) *objects.Object {
	if group := tx.Get(standInID(name)); group != nil && group.Name() == name {
		return group
	}
	return nil
}

// replaceStandIn creates the real group, and hands it the stand-in's grants and other links.
func replaceStandIn(standIn *objects.Object, typeName string, input *value.Map) (*objects.Object, error) {
	tx, options := standIn.Tx(), standIn.Tx().Input
	defer func() { tx.Input = options }()
	var links []*value.Map
	for _, direction := range []graph.Direction{graph.In, graph.Out} {
		for link := range standIn.Links(direction, "") {
			links = append(links, linkRecord(link))
		}
	}
	tx.Input = restoring
	if err := standIn.Delete(); err != nil {
		return nil, err
	}
	tx.Input = options
	group, err := tx.Create(typeName, input)
	if err != nil {
		return nil, err
	}
	for _, link := range links {
		for _, end := range []string{"sourceId", "targetId"} {
			if link.Text(end) == standIn.NodeID() {
				link.Set(end, group.NodeID())
			}
		}
	}
	tx.Input = restoring
	return group, restoreLinks(tx, links)
}
