package scripts

import "github.com/graft-dev/graft/host/internal/objects"

// atomically takes back all of a write that fails, because code can catch the failure and go on to commit.
func (s *session) atomically(write func() error) error {
	store := s.applicationStore
	err := s.tx.Atomically(write)
	if err != nil && s.applicationStore != store {
		s.tx.AfterCommit(s.applicationStore.commit) // the first request for that was taken back too
	}
	return err
}

// writing makes a function that writes atomic.
func writing(run implementation) implementation {
	return func(f *frame, args []any) (result any, err error) {
		err = f.atomically(func() (err error) {
			result, err = run(f, args)
			return err
		})
		return result, err
	}
}

// assign spares the commonest write its savepoint: a value that the schema declares and stores is
// refused before anything is written.
func (s *session) assign(node *objects.Object, key string, v any) error {
	if p := node.Type().Property(key); p != nil && p.Dynamic && p.IsStored() {
		return node.Set(key, v)
	}
	return s.atomically(func() error { return node.Set(key, v) })
}
