package flows

import (
	"cmp"
	"fmt"
	"time"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/plugins"
)

// maxNesting bounds loops within loops, together with data sources that feed each other.
const maxNesting = 256

// run is one execution of a flow.
type run struct {
	tx         *objects.Tx
	flow       string
	parameters *value.Map
	limits     *plugins.Session
	started    time.Time
	inScripts  time.Duration

	// values holds each loop's present element, and each action's last result.
	values map[*node]any
	// active holds the loops that are running and the data sources being evaluated.
	active   map[*node]bool
	returned bool
	result   any
}

// follow runs nodes from n on, until there is no next one or the flow returns.
func (r *run) follow(n *node) (err error) {
	for n != nil && !r.returned && err == nil {
		if err := r.checkTime(); err != nil {
			return err
		}
		n, err = r.step(n)
	}
	return err
}

// checkTime adds the flow's own time to that of its scripts, which is all that the sandbox counts.
// A flow can loop without ever entering one.
func (r *run) checkTime() error {
	if time.Since(r.started)-r.inScripts > time.Until(r.limits.Deadline()) {
		message := fmt.Sprintf("the flow %s ran longer than its time limit of %v", r.flow, r.limits.Limits().Timeout)
		return sandbox.Fault(r.tx, r.limits.Fail(abi.TokenTimeLimit, message))
	}
	return r.tx.Context().Err()
}

func (r *run) step(n *node) (next *node, err error) {
	switch n.kind {
	case actionType:
		r.values[n], err = r.evaluate(n)
	case returnType:
		r.result, err = r.evaluate(n)
		r.returned = true
	case forEachType:
		err = r.loop(n)
	case decisionType:
		condition, err := r.valueOf(n.condition)
		if scripts.IsTrue(condition) {
			return cmp.Or(n.trueElement, n.next), err
		}
		return cmp.Or(n.falseElement, n.next), err
	}
	return n.next, err
}

func (r *run) loop(n *node) error {
	if err := r.enter(n); err != nil {
		return err
	}
	defer delete(r.active, n)
	defer delete(r.values, n)
	data, err := r.valueOf(n.dataSource)
	elements, isList := data.([]any)
	if !isList && data != nil {
		elements = []any{data}
	}
	for i := 0; i < len(elements) && !r.returned && err == nil; i++ {
		r.values[n] = elements[i]
		err = r.follow(n.loopBody)
	}
	return err
}

func (r *run) enter(n *node) error {
	if r.active[n] {
		return fault.Unprocessable("In the flow %s, %s is its own data source or part of its own loop", r.flow, n.label).
			With(fault.Entry{Type: n.kind, Token: "circular_reference"})
	}
	if len(r.active) == maxNesting {
		return fault.Unprocessable("The flow %s nests more than %d loops and data sources", r.flow, maxNesting).
			With(fault.Entry{Type: n.kind, Token: abi.TokenStackLimit})
	}
	r.active[n] = true
	return nil
}

// valueOf reads a node, which may be nil, as a data source.
func (r *run) valueOf(n *node) (any, error) {
	switch {
	case n == nil:
		return nil, nil
	case n.kind == parameterType:
		return r.parameters.Get(n.key), nil
	case n.kind == forEachType || n.kind == actionType:
		return r.values[n], nil
	}
	return r.evaluate(n)
}

// evaluate gives the value of a node's script, or without one that of its data source.
func (r *run) evaluate(n *node) (any, error) {
	if err := r.enter(n); err != nil {
		return nil, err
	}
	defer delete(r.active, n)
	data, err := r.valueOf(n.dataSource)
	if err != nil || n.code == nil {
		return data, err
	}
	defer func(entered time.Time) { r.inScripts += time.Since(entered) }(time.Now())
	return scripts.Run(r.tx, n.code, scripts.Env{Kind: abi.KindCall, Args: r.parameters, Input: data, Scope: scripts.Vars{"data": data}})
}
