package objects

import (
	"slices"

	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// StoreQuietly is StoreKeys for bookkeeping that a tenant's code must not be able to stop, such as
// counting wrong passwords. It causes no event, no validation and no new lastModifiedDate. It is not
// for the visibility flags.
func (o *Object) StoreQuietly(values ...graph.Prop) error {
	if err := o.beginUpdate(); err != nil {
		return err
	}
	before := o.record()
	if slices.ContainsFunc(values, func(prop graph.Prop) bool { return !value.Equal(before.Props.Get(prop.Name), prop.Value) }) {
		after := *before
		after.Props = before.Props.With(values...)
		o.tx.edit(o).record = &after
		o.tx.put(before, &after)
	}
	return o.tx.Err()
}
