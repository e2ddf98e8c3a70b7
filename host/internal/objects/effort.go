package objects

// A small request can ask for much work. This file has the limits on it that hold outside the sandbox.

import (
	"time"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/schema"
)

var transactionTimeout = config.Duration("database.transaction.timeout", "1m",
	"How long a request may work on objects in one transaction. Operators have no limit. 0s is none for anyone.")

var (
	// maxComparisons ends a search that tests many conditions on each of many objects.
	maxComparisons = 100_000_000
	// maxMatching is how long one transaction may match values against regular expressions.
	maxMatching = 10 * time.Second
)

// stepsPerCheck spares short transactions from reading the clock.
const stepsPerCheck = 64

type effort struct {
	steps int
	// started is when the clock was first read.
	started  time.Time
	matching time.Duration
}

func (tx *Tx) meter(reads, writes int) {
	if tx.step(); tx.Meter != nil {
		tx.Abort(tx.Meter(reads, writes))
	}
}

// step is called for each piece of work, and ends a transaction that takes too long.
func (tx *Tx) step() {
	if tx.steps++; tx.steps%stepsPerCheck == 0 {
		tx.Abort(tx.checkTime())
	}
}

func (tx *Tx) checkTime() error {
	if tx.started.IsZero() {
		tx.started = time.Now()
	}
	limit := transactionTimeout.Get(tx.App.Config)
	if limit == 0 || tx.Request == nil || tx.firstRights.Admin && tx.App.IsDefault() || time.Since(tx.started) <= limit {
		return nil
	}
	return fault.Unprocessable("The request took longer than %v, and nothing was stored. Split the work into several requests", limit).
		With(fault.Entry{Type: "GraphObject", Token: "time_limit_exceeded", Detail: transactionTimeout.Name})
}

// mayCompare comes before the search's conditions are tested on some objects.
func (s *search) mayCompare(objects int) bool {
	if s.compared += objects * comparisons(s.where); s.compared <= maxComparisons {
		return true
	}
	s.tx.Abort(fault.Unprocessable("A search may compare at most %d values. Use fewer conditions, or one that an index serves", maxComparisons).
		With(fault.Entry{Type: s.q.Type, Token: "search_limit_exceeded"}))
	return false
}

// check is Property.Check, and keeps count of the time that regular expressions take.
func (tx *Tx) check(p *schema.Property, v any) *fault.Entry {
	if !p.HasPattern() {
		return p.Check(v)
	}
	if tx.Err() != nil {
		return nil
	}
	started := time.Now()
	problem := p.Check(v)
	if tx.matching += time.Since(started); tx.matching > maxMatching {
		tx.Abort(fault.Unprocessable("Matching values against the format of %s.%s takes more than %v", p.DeclaredBy, p.Name, maxMatching).
			With(fault.Entry{Type: p.DeclaredBy, Property: p.Name, Token: "must_match", Detail: p.Format + " (matching took too long)"}))
	}
	return problem
}
