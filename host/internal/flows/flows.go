// Package flows runs logic that is stored as linked nodes. The nodes' scripts run in the sandbox,
// with the caller's rights.
package flows

import (
	"net/http"
	"net/url"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/sandbox"
	"github.com/graft-dev/graft/host/internal/value"
)

type servlet struct{ compiled *objects.Part[*flowSet] }

// Install adds the flow types and /structr/flow.
func Install(k *kernel.Kernel) error {
	defineTypes(k.Model)
	s := servlet{objects.NewPart(k.Model, objects.PartOptions[*flowSet]{Name: "flows", Watch: []string{containerType, nodeType}, Build: compile})}
	k.Handle(kernel.Route{Path: "/structr/flow/*", Methods: []string{http.MethodGet, http.MethodPost}, Handle: s.serve})
	return nil
}

func (s servlet) serve(c *kernel.Call) error {
	name, err := url.PathUnescape(c.Rest)
	if err != nil {
		return fault.BadRequest("The path has a malformed percent escape")
	}
	if err := s.readBody(c, name); err != nil {
		return err
	}
	return c.Run(func(tx *objects.Tx) error {
		started := time.Now()
		start, err := s.find(tx, name)
		if err != nil {
			return err
		}
		r := &run{tx: tx, flow: name, limits: sandbox.Of(c.Kernel).Session(tx), started: time.Now(),
			values: map[*node]any{}, active: map[*node]bool{}}
		if r.parameters, err = parameters(c); err != nil {
			return err
		}
		if err := r.follow(start); err != nil {
			return err
		}
		call := &kernel.RESTCall{Call: c, Tx: tx, Path: kernel.Path{View: "public"}, Method: c.Request.Method}
		return rest.Respond(call, kernel.Result{Value: r.result}, started)
	})
}

// readBody comes before the run, so that a slow sender holds no transaction open. It reads nothing
// from a caller who may not run the flow.
func (s servlet) readBody(c *kernel.Call, name string) error {
	if c.Request.Content == nil {
		return nil
	}
	err := c.Run(func(tx *objects.Tx) error {
		_, err := s.find(tx, name)
		return err
	})
	if err == nil {
		_, err = c.Request.Body()
	}
	return err
}

// find returns the first node of a flow that the caller may read.
func (s servlet) find(tx *objects.Tx, name string) (*node, error) {
	container, err := tx.First(query.Query{Type: containerType, Where: []query.Cond{query.Equal("name", name)}})
	if err != nil {
		return nil, err
	}
	if container == nil {
		return nil, fault.NotFound("There is no flow of this name")
	}
	flows, err := s.compiled.Get(tx)
	if err != nil {
		return nil, err
	}
	start := flows.starts[container.ID()]
	if start == nil {
		return nil, fault.Unprocessable("The flow %s has no startNode", name)
	}
	return start, nil
}

// parameters are the fields of a POST's body, or else those of the query.
func parameters(c *kernel.Call) (*value.Map, error) {
	if c.Request.Method == http.MethodPost {
		return rest.Body(c.Request)
	}
	fields, err := c.Request.Query()
	given := value.NewMap(len(fields))
	for _, field := range fields {
		given.Set(field.Name, field.Value)
	}
	return given, err
}
