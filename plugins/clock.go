package plugins

import (
	"fmt"
	"runtime"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/plugins/internal/turns"
)

// forever stands in for no time limit.
const forever = 100 * 365 * 24 * time.Hour

var epoch = time.Now()

// now reads only the monotonic clock, which is cheaper than time.Now.
func now() time.Duration { return time.Since(epoch) }

// begin and end bracket an invocation, and return the time.
func (s *Session) begin() time.Duration {
	at := now()
	if s.depth++; s.depth == 1 {
		s.entered = at
	}
	return at
}

func (s *Session) end() time.Duration {
	at := now()
	if s.depth--; s.depth == 0 {
		s.spent += at - s.entered
		s.endTurn()
	}
	return at
}

func (s *Session) usedAt(at time.Duration) time.Duration {
	if s.depth == 0 {
		return s.spent
	}
	return s.spent + at - s.entered
}

func (s *Session) leftAt(at time.Duration) time.Duration {
	if s.limits.Timeout <= 0 {
		return forever
	}
	return s.limits.Timeout - s.usedAt(at)
}

// Deadline returns when the time limit is reached if guests run from now on.
func (s *Session) Deadline() time.Time {
	at := now()
	return epoch.Add(at + s.leftAt(at))
}

// Check returns an error if the session has ended or its time is up. Host operations that take
// long call it now and then. It may wait for the account's turn on the processor.
func (s *Session) Check() error { return s.check(false) }

func (s *Session) check(computing bool) error { return s.checkAt(now(), computing) }

func (s *Session) checkAt(at time.Duration, computing bool) error {
	if err := s.checkFuel(); err != nil {
		return err
	}
	if s.leftAt(at) <= 0 {
		return s.timeIsUp()
	}
	// The first quantum needs no turn, so short requests never meet the scheduler.
	if s.depth == 0 || s.usedAt(at) < max(s.turnEnds, turns.Quantum) {
		return nil
	}
	if err := s.interrupted(); err != nil {
		return err
	}
	// Work that is mostly host operations may be waiting for a store or a server. It takes turns
	// only while another account needs the processor.
	if computing || s.runtime.turns.Contended() {
		return s.takeTurn(at)
	}
	return nil
}

func (s *Session) timeIsUp() error {
	return s.Fail(abi.TokenTimeLimit, fmt.Sprintf("the code ran longer than its time limit of %v", s.stated.Timeout))
}

func (s *Session) interrupted() error {
	if s.runtime.life.Err() != nil {
		return s.stop(ErrClosed)
	}
	if err := s.options.Context.Err(); err != nil {
		return s.stop(err)
	}
	return nil
}

func (s *Session) takeTurn(asked time.Duration) error {
	// Go cannot preempt guest code, so this is where other goroutines get the thread.
	runtime.Gosched()
	s.turn = s.runtime.turns.Next(s.turn, &s.options.Account.party, s.leftAt(now()))
	at := now()
	s.aside += at - asked
	s.turnEnds = s.usedAt(at) + turns.Quantum
	if s.turn == nil {
		return s.timeIsUp()
	}
	return nil
}

func (s *Session) endTurn() {
	if s.turn != nil {
		s.runtime.turns.End(s.turn)
		s.turn, s.turnEnds = nil, 0
	}
}

func (s *Session) beforeOperation() {
	if s.turn != nil && !s.runtime.turns.Contended() {
		s.endTurn()
	}
}

// Sleep waits. If the wait would pass the time limit, it ends the session when that is reached.
func (s *Session) Sleep(d time.Duration) error {
	if d <= 0 || s.err != nil {
		return s.Check()
	}
	s.endTurn()
	began := s.begin()
	timer := time.NewTimer(min(d, s.leftAt(began)))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-s.options.Context.Done():
	case <-s.runtime.life.Done():
	}
	s.aside += s.end() - began
	if err := s.interrupted(); err != nil {
		return err
	}
	return s.Check()
}
