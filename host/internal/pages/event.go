package pages

import (
	"cmp"
	"net/http"

	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

func resolveEvent(_ *objects.Tx, path kernel.Path) *kernel.Resource {
	if len(path.Segments) != 3 || path.Segments[0] != elementType || path.Segments[2] != "event" {
		return nil
	}
	id, isID := graph.ParseID(path.Segments[1])
	if !isID {
		return nil
	}
	return &kernel.Resource{Signature: "DOMElement/_id/Event", Aliases: []string{"DOMElement/_id/event"}, Methods: rest.OnlyPost,
		Handle: func(r *kernel.RESTCall) (kernel.Result, error) { return handleEvent(r, id) }}
}

// handleEvent does what an element's stored mapping says. The body gives only the target and values.
func handleEvent(r *kernel.RESTCall, id graph.ID) (kernel.Result, error) {
	v, err := newViewer(r.Tx)
	if err != nil {
		return kernel.Result{}, err
	}
	trigger := v.site.nodes[id]
	if !v.seesNode(trigger) {
		return kernel.Result{}, fault.NotFound("There is no element %s", id)
	}
	m := v.site.marks[trigger]
	if m == nil || m.action == nil {
		return kernel.Result{}, fault.Unprocessable("The element %s triggers no action mapping", id)
	}
	body, err := rest.Body(r.Request)
	if err != nil {
		return kernel.Result{}, err
	}
	input := m.action.inputOf(body, trigger)
	switch m.action.name {
	case "sign-in":
		return auth.Of(r.Kernel).Login(r.Call, r.Tx, input)
	case "sign-out":
		return kernel.Result{}, auth.Of(r.Kernel).Logout(r.Call, r.Tx)
	}
	result, err := m.action.perform(r.Tx, cmp.Or(body.Text("structrIdExpression"), body.Text("structrTarget")), input)
	return kernel.Result{Status: cmp.Or(r.Response.Status, http.StatusOK), Value: result}, err
}

func (a *action) inputOf(body *value.Map, trigger *node) *value.Map {
	input := value.NewMap(len(a.parameters) + 1)
	if own, given := body.Lookup(trigger.fieldName); given && trigger.fieldName != "" {
		input.Set(trigger.fieldName, own)
	}
	for _, p := range a.parameters {
		v, given := body.Lookup(p.name)
		if !given {
			v, given = body.Lookup(datasetKey(p.name))
		}
		if p.isConstant {
			input.Set(p.name, p.constant)
		} else if given {
			input.Set(p.name, v)
		}
	}
	return input
}

func (a *action) perform(tx *objects.Tx, targetID string, input *value.Map) (any, error) {
	switch a.name {
	case "none":
		return nil, nil
	case "create":
		if a.dataType == "" {
			return nil, fault.Unprocessable("The action create needs a dataType in its mapping")
		}
		created, err := tx.Create(a.dataType, input)
		return objectOrNil(created), err
	case "update", "delete", "method":
	default:
		return nil, fault.Unprocessable("The action %q is not one of create, update, delete, method, sign-in, sign-out and none", a.name)
	}
	target := tx.GetByText(targetID)
	switch {
	case target == nil && targetID != "":
		return nil, fault.NotFound("There is no object %.40q", targetID)
	case a.name == "method" && a.method == "":
		return nil, fault.Unprocessable("The action method needs a method in its mapping")
	case a.name == "method":
		return scripts.CallMethod(tx, target, a.dataType, a.method, input)
	case target == nil:
		return nil, fault.Unprocessable("The action %s needs a target: give its mapping an idExpression", a.name)
	case a.name == "delete":
		return nil, target.Delete()
	}
	return target, target.Update(input)
}
