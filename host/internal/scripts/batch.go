package scripts

import (
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/plugins/javascript"
)

const (
	maxBatchRows = 256
	// maxBatchBytes is where a batch's message or reply is cut, so that only a single row can reach
	// the output limit.
	maxBatchBytes = 32 << 10
)

// batch is the rows of one entry into the guest.
type batch struct {
	rows     []*objects.Object
	outcomes []outcome
	// current is the row that the frame stands for, and done how many rows have run.
	current, done int
}

type outcome struct {
	result any
	err    error
	side   *sideResult
}

// RunEach is Run with each of the rows as this. It calls each for them in order, and stops after a
// fatal error. Read-only scripts run on many rows at a time, which is faster.
func RunEach(tx *objects.Tx, code *Code, env Env, rows []*objects.Object, each func(i int, result any, err error)) {
	code.reading.Do(code.read)
	if !env.ReadOnly || code.language != languageJavaScript && code.language != languageStructr {
		for i := 0; i < len(rows) && (i == 0 || tx.Err() == nil); i++ {
			env.This = rows[i]
			result, err := Run(tx, code, env)
			each(i, result, err)
		}
		return
	}
	s, outcomes := sessionOf(tx), make([]outcome, min(len(rows), maxBatchRows))
	for first := 0; first < len(rows); {
		size := min(len(rows)-first, maxBatchRows)
		b := &batch{rows: rows[first : first+size], outcomes: outcomes[:size]}
		clear(b.outcomes)
		if _, err := s.run(&frame{Env: env, code: code, batch: b}); err != nil {
			for b.done = 0; b.done < size; b.done++ {
				b.outcomes[b.done] = outcome{err: err}
			}
		}
		for i, o := range b.outcomes[:b.done] {
			if o.err != nil {
				s.logError(code, o.err)
			}
			if each(first+i, o.result, o.err); o.err != nil && tx.Err() != nil {
				return
			}
		}
		first += b.done
	}
}

func (f *frame) runBatch() error {
	b, room := f.batch, min(maxBatchBytes, f.MaxBytes()/bytesPerValue/2+1)
	message := little.AppendUint32(f.command(javascript.CommandEach), f.slotOf(f.code))
	message = little.AppendUint32(message, uint32(room))
	for i := 0; i < len(b.rows) && (i == 0 || len(message) < room); i++ {
		f.This = b.rows[i]
		message = f.appendRow(message)
	}
	f.buffer, f.This = message, b.rows[0]
	reply, err := f.invokeScriptGuest(message)
	if err != nil {
		_, err = f.readReply(nil, err)
		return err
	}
	f.leaveRow()

	r := reader{frame: f, rest: reply}
	for ; b.done < len(b.rows) && (b.done == 0 || len(r.rest) > 0); b.done++ {
		o := &b.outcomes[b.done]
		if r.values = 0; len(r.rest) > 0 && r.rest[0] == javascript.TagThrow {
			r.take(1)
			o.err = f.uncaught(r.value(0))
		} else if o.result = r.value(0); o.side != nil {
			o.result, o.err = f.resultWith(*o.side, o.result)
		}
	}
	return r.err
}

// turnTo makes the frame stand for the row that an operation comes from, if there is such a row.
func (f *frame) turnTo(row int) bool {
	b := f.batch
	if row < 0 || row >= len(b.rows) {
		return false
	}
	if row != b.current {
		f.leaveRow()
		b.current, f.This = row, b.rows[row]
	}
	return true
}

func (f *frame) leaveRow() {
	if f.didPrint || f.problems != nil {
		side := f.sideResult
		f.batch.outcomes[f.batch.current].side, f.sideResult = &side, sideResult{}
	}
}
