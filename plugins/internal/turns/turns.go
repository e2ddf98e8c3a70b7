// Package turns shares processor time fairly between parties whose guests run long.
//
// A guest holds a turn for one quantum, and then asks for the next. Waiting parties are served in a
// circle, however many guests each has, and a party's own guests in the order they asked. While
// several parties are active, each gets at most half of the processors, and one is left free if a
// party has only work that is too short to need turns.
package turns

import (
	"container/list"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Quantum is how long a guest runs before it asks for a turn.
	Quantum = 2 * time.Millisecond
	// lease is when a turn ends by itself. Its holder is then blocked in a host operation.
	lease = 10 * Quantum
	// memory is how long a party counts as active.
	memory = 250 * time.Millisecond
)

// Party is one of those between whom time is shared. The zero value is ready to use.
type Party struct {
	// asked is when the party last asked for a turn.
	asked   atomic.Int64
	held    int
	waiting list.List // of *Turn
	// place is the party's element in the scheduler's circle, while it waits.
	place *list.Element
}

// Turn is the right to run.
type Turn struct {
	party   *Party
	granted chan struct{}
	place   *list.Element
	held    bool
	expiry  *time.Timer
}

// Scheduler is safe for concurrent use.
type Scheduler struct {
	processors int
	epoch      time.Time
	// last is the party that was touched last, and changed when that was another than before.
	last    atomic.Pointer[Party]
	changed atomic.Int64
	// light is when a party was last active that needed no turns.
	light atomic.Int64

	mu     sync.Mutex
	held   int
	circle list.List // of *Party
}

// New returns a scheduler for the processors that Go uses.
func New() *Scheduler { return newScheduler(runtime.GOMAXPROCS(0)) }

func newScheduler(processors int) *Scheduler {
	return &Scheduler{processors: processors, epoch: time.Now().Add(-memory)}
}

// Touch notes that a party is active.
func (s *Scheduler) Touch(party *Party) {
	if s.last.Load() == party {
		return
	}
	if s.last.Swap(party) != nil {
		s.mark(&s.changed)
	}
	if !s.isRecent(&party.asked) {
		s.mark(&s.light)
	}
}

// Contended reports whether several parties were active lately.
func (s *Scheduler) Contended() bool { return s.isRecent(&s.changed) }

func (s *Scheduler) mark(at *atomic.Int64) { at.Store(int64(time.Since(s.epoch))) }

func (s *Scheduler) isRecent(at *atomic.Int64) bool {
	return time.Since(s.epoch)-time.Duration(at.Load()) < memory
}

// Next ends the previous turn, if there is one, and waits for another. It returns nil after timeout.
func (s *Scheduler) Next(previous *Turn, party *Party, timeout time.Duration) *Turn {
	s.mark(&party.asked)
	s.Touch(party)
	turn := &Turn{party: party, granted: make(chan struct{})}
	s.mu.Lock()
	turn.place = party.waiting.PushBack(turn)
	if party.place == nil {
		party.place = s.circle.PushBack(party)
	}
	if previous != nil {
		s.drop(previous)
	}
	s.dispatch()
	granted := turn.held
	s.mu.Unlock()
	if granted {
		return turn
	}

	timer := time.NewTimer(timeout)
	defer timer.Stop()
	select {
	case <-turn.granted:
		return turn
	case <-timer.C:
		s.End(turn)
		return nil
	}
}

// End gives a turn back. Doing so twice does no harm.
func (s *Scheduler) End(turn *Turn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drop(turn)
	s.dispatch()
}

func (s *Scheduler) drop(turn *Turn) {
	party := turn.party
	if turn.held {
		turn.held = false
		turn.expiry.Stop()
		party.held--
		s.held--
	}
	if turn.place != nil {
		party.waiting.Remove(turn.place)
		turn.place = nil
		if party.waiting.Len() == 0 {
			s.circle.Remove(party.place)
			party.place = nil
		}
	}
}

func (s *Scheduler) dispatch() {
	all, each := s.processors, s.processors
	if s.Contended() {
		each = max(1, s.processors/2)
		if s.isRecent(&s.light) {
			all = max(1, s.processors-1)
		}
	}
	for s.held < all {
		party := s.firstBelow(each)
		if party == nil {
			return
		}
		s.circle.MoveToBack(party.place)
		turn := party.waiting.Front().Value.(*Turn)
		s.drop(turn)
		turn.held = true
		turn.expiry = time.AfterFunc(lease, func() { s.End(turn) })
		party.held++
		s.held++
		close(turn.granted)
	}
}

func (s *Scheduler) firstBelow(held int) *Party {
	for place := s.circle.Front(); place != nil; place = place.Next() {
		if party := place.Value.(*Party); party.held < held {
			return party
		}
	}
	return nil
}
