package objects

import "slices"

// Atomically runs fn, and takes back its writes if it fails. It is for callers that go on after an
// error. The objects that a failed fn has made then read as deleted.
func (tx *Tx) Atomically(fn func() error) error {
	endWrites, endChanges, hooks := tx.store.Savepoint(), tx.savepoint(), len(tx.afterCommit)
	err := fn()
	endWrites(err != nil)
	endChanges(err != nil)
	if err != nil {
		tx.afterCommit = tx.afterCommit[:hooks]
		tx.rights.forget()
	}
	return err
}

type savedChange struct {
	change *Change
	state  Change
}

// savepoint is storage.Tx's Savepoint for the change set.
func (s *changeSet) savepoint() (end func(undo bool)) {
	order, completed, saves := len(s.order), len(s.completed), len(s.undo)
	s.savepoints++
	return func(undo bool) {
		if undo {
			for _, saved := range slices.Backward(s.undo[saves:]) {
				s.restore(saved.change, saved.state)
			}
			for _, c := range s.order[order:] {
				s.restore(c, c.untouched())
			}
			s.order, s.completed, s.undo = s.order[:order], s.completed[:completed], s.undo[:saves]
		}
		if s.savepoints--; s.savepoints == 0 {
			s.undo = s.undo[:0]
		}
	}
}

// restore leaves the change in the queue: a validation since the savepoint has seen another state.
func (s *changeSet) restore(c *Change, state Change) {
	state.pending = c.pending
	*c = state
	s.enqueue(c)
}

// untouched is the change with nothing done. A new object has then come and gone.
func (c *Change) untouched() Change {
	if c.before == nil {
		return Change{Object: c.Object, record: c.record, Created: true, Deleted: true, deleting: true, unlisted: true}
	}
	return Change{Object: c.Object, before: c.before, record: c.before, unlisted: true}
}
