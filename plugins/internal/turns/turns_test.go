package turns

import (
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestPartiesAlternateHoweverManyGuestsTheyHave(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newScheduler(2)
		parties := map[byte]*Party{'a': {}, 'b': {}}
		s.Touch(parties['b'])
		var order []byte
		var guests sync.WaitGroup
		for _, name := range []byte("aaaaaaaab") {
			guests.Go(func() {
				var turn *Turn
				for range 5 {
					turn = s.Next(turn, parties[name], time.Hour)
					order = append(order, name) // b was active without turns, so only one guest has one
					time.Sleep(Quantum)
				}
				s.End(turn)
			})
			synctest.Wait()
		}
		guests.Wait()
		if last := strings.LastIndexByte(string(order), 'b'); len(order) != 45 || last > 11 {
			t.Errorf("the turns went %s", order)
		}
	})
}

func TestTwoBusyPartiesGetHalfEach(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, a, b := newScheduler(4), &Party{}, &Party{}
		for i, party := range []*Party{a, b, a, a, b, b} {
			if turn := s.Next(nil, party, Quantum); (turn != nil) != (i != 3 && i != 5) {
				t.Errorf("turn %d: %v", i, turn)
			}
		}
	})
}

func TestLonePartyGetsEveryProcessor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, party := newScheduler(3), &Party{}
		for i := range 4 {
			if turn := s.Next(nil, party, Quantum); (turn != nil) != (i < 3) {
				t.Errorf("turn %d: %v", i, turn)
			}
		}
		// The holders never come back, as if they were blocked.
		if s.Next(nil, party, lease) == nil {
			t.Error("abandoned turns did not expire")
		}
		time.Sleep(2 * lease)
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.held != 0 || s.circle.Len() != 0 {
			t.Errorf("%d turns are held, and %d parties wait", s.held, s.circle.Len())
		}
	})
}
