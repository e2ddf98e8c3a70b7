package pages

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/markup"
	"github.com/graft-dev/graft/host/internal/objects"
)

// mark is what action mappings make of an element. The elements above a marked one have an empty
// mark, which keeps them from being rendered from their folded markup.
type mark struct {
	hasID, isTarget bool
	action          *action
}

// action is a compiled ActionMapping.
type action struct {
	name, dataType, method string
	parameters             []actionParameter
	attributes             *fragment
}

type actionParameter struct {
	name       string
	isConstant bool
	constant   any
}

// parameterName allows what can be both a data- attribute and a key of the browser's dataset.
var parameterName = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)

func attachMappingChecks(m *objects.Model) {
	m.Attach(objects.Behaviour{Type: actionParameterType, Prepare: checkers{
		"parameterName": checkText("parameterName", "invalid_name", func(name string) error {
			if name != "" && !parameterName.MatchString(name) {
				return errors.New("a name starts with a letter or _, and goes on with letters, digits, _, . or -")
			}
			return nil
		})}})
}

// mark gives the mark of an element, and makes it if need be.
func (s *site) mark(n *node) *mark {
	if n == nil {
		return &mark{}
	}
	if s.marks == nil {
		s.marks = map[*node]*mark{}
	}
	for at := n; at != nil && s.marks[at] == nil; at = at.parent {
		s.marks[at] = &mark{}
	}
	return s.marks[n]
}

func (s *site) markTarget(n *node) {
	m := s.mark(n)
	m.hasID, m.isTarget = true, true
}

func (s *site) compileMappings(tx *objects.Tx) {
	for _, o := range tx.All(actionType) {
		var triggers []*node
		for _, element := range o.Many("triggerElements") {
			if n := s.nodes[element.ID()]; n != nil {
				triggers = append(triggers, n)
			}
		}
		if triggers == nil {
			continue
		}
		a := s.compileAction(o, triggers)
		for _, n := range triggers {
			if m := s.mark(n); m.action == nil {
				m.hasID, m.action = true, a
			}
		}
	}
}

type attributeList []markup.Attribute

// add adds a data-structr- attribute whose value may hold script blocks, unless it is empty.
func (l *attributeList) add(name, text string) {
	if text != "" {
		*l = append(*l, markup.Attribute{Name: "data-structr-" + name, Value: text})
	}
}

func (s *site) compileAction(o *objects.Object, triggers []*node) *action {
	a := &action{name: o.Text("action"), dataType: o.Text("dataType"), method: o.Text("method")}
	var attributes attributeList
	attributes.add("events", markup.Literal(o.Text("event")))
	for _, property := range []string{"event", "action", "dataType", "method", "dialogType", "successNotifications", "failureNotifications"} {
		attributes.add(markup.Hyphenate(property), markup.Literal(o.Text(property)))
	}
	for _, property := range []string{"idExpression", "dialogTitle", "dialogText"} {
		attributes.add(markup.Hyphenate(property), o.Text(property))
	}
	for _, outcome := range []string{"success", "failure"} {
		attributes.add(outcome+"-target", s.followUp(o, outcome, triggers))
	}
	var inputs []string
	for _, parameter := range o.Many("parameterMappings") {
		p, text := actionParameter{name: parameter.Text("parameterName")}, ""
		if p.name == "" {
			continue
		}
		switch parameter.Text("parameterType") {
		case "constant-value":
			p.isConstant, p.constant = true, parameter.Get("constantValue")
			text = markup.Literal(parameter.Text("constantValue"))
		case "script-expression":
			text = parameter.Text("scriptExpression")
		case "user-input":
			if text = s.inputReference(parameter.One("inputElement")); text != "" {
				inputs = append(inputs, datasetKey(p.name))
			}
		}
		if a.parameters = append(a.parameters, p); text != "" {
			attributes = append(attributes, markup.Attribute{Name: "data-" + markup.Hyphenate(p.name), Value: text})
		}
	}
	attributes.add("inputs", strings.Join(inputs, " "))
	a.attributes = compileFragment(triggers[0].tree.label+" (action mapping)", markup.NewAttributes(attributes))
	return a
}

var hyphenAndLetter = regexp.MustCompile(`-[a-z]`)

// datasetKey is the key under which a browser has a parameter's attribute: first-name is firstName.
func datasetKey(name string) string {
	return hyphenAndLetter.ReplaceAllStringFunc(name, func(pair string) string { return strings.ToUpper(pair[1:]) })
}

func (s *site) inputReference(element *objects.Object) string {
	if element == nil || s.nodes[element.ID()] == nil {
		return ""
	}
	n := s.nodes[element.ID()]
	if n.htmlID != "" {
		return "css(#" + n.htmlID + ")"
	}
	s.mark(n).hasID = true
	return "id(" + n.id.String() + ")"
}

// followUp gives the target attribute for "success" or "failure", and marks the elements it names.
func (s *site) followUp(o *objects.Object, outcome string, triggers []*node) string {
	switch o.Text(outcome + "Behaviour") {
	case "navigate-to-url":
		return "url:" + o.Text(outcome+"URL")
	case "full-page-reload":
		return "url:"
	case "fire-event":
		return "event:" + markup.Literal(o.Text(outcome+"Event"))
	case "partial-refresh":
		for _, selector := range config.SplitList(o.Text(outcome + "Partial")) {
			if htmlID, byID := strings.CutPrefix(selector, "#"); byID && htmlID != "" {
				s.markTargetsByID(htmlID, triggers)
			}
		}
		return markup.Literal(o.Text(outcome + "Partial"))
	case "partial-refresh-linked":
		var selectors []string
		for _, element := range o.Many(outcome + "Targets") {
			s.markTarget(s.nodes[element.ID()])
			selectors = append(selectors, fmt.Sprintf("[data-structr-id='%s']", element.ID()))
		}
		return strings.Join(selectors, ",")
	}
	return ""
}

// markTargetsByID looks in each trigger's page. If the element is not there, it comes from a layout or
// an include, or the trigger does, so it may be in any page.
func (s *site) markTargetsByID(htmlID string, triggers []*node) {
	markIn := func(t *tree) (found bool) {
		for _, n := range t.all {
			if n.htmlID == htmlID {
				s.markTarget(n)
				found = true
			}
		}
		return found
	}
	for _, trigger := range triggers {
		if !markIn(trigger.tree) {
			for _, p := range s.roots {
				markIn(p.tree)
			}
		}
	}
}
