package sandbox

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
)

// codeHolders are the types whose objects hold code.
var codeHolders = []string{"SchemaMethod", "SchemaProperty", "VirtualType", "VirtualProperty", "DOMNode", "ActionMapping", "ParameterMapping", "MailTemplate", "FlowNode"}

// reference matches a binding that is a whole piece of code, or stands in ${...}.
var reference = regexp.MustCompile(`(?:^|\$\{)\s*wasm:([A-Za-z0-9_.-]+)/([^\s}]+)\s*(?:$|\})`)

// binding is a place whose code is a plugin's function.
type binding struct{ function, holder, id, name, property string }

// findBindings returns the bindings of each plugin.
func findBindings(tx *objects.Tx) map[string][]binding {
	found := map[string][]binding{}
	for _, typeName := range codeHolders {
		if tx.Schema().Type(typeName) == nil {
			continue
		}
		for _, o := range tx.All(typeName) {
			for property, v := range o.StoredValues() {
				text, _ := v.(string)
				if !strings.Contains(text, "wasm:") {
					continue
				}
				for _, match := range reference.FindAllStringSubmatch(text, -1) {
					found[match[1]] = append(found[match[1]], binding{match[2], o.Type().Name, o.ID().String(), o.Name(), property})
				}
			}
		}
	}
	return found
}

func (b binding) fields() *value.Map {
	return value.MapOf("function", b.function, "type", b.holder, "id", b.id, "name", b.name, "property", b.property)
}

// stillBound is the 409 that names the users of a plugin.
func stillBound(plugin string, bindings []binding) error {
	const named = 20
	failure := &fault.Error{Code: http.StatusConflict}
	var users []string
	for _, b := range bindings[:min(len(bindings), named)] {
		users = append(users, b.holder+" "+strings.TrimSpace(b.name+" ("+b.id+")"))
		failure = failure.With(fault.Entry{Type: b.holder, Property: b.property, Token: "plugin_in_use", Detail: b.id, Extra: value.MapOf("name", b.name)})
	}
	if len(bindings) > named {
		users = append(users, fmt.Sprintf("and %d more", len(bindings)-named))
	}
	failure.Message = "The plugin " + plugin + " is still used by " + strings.Join(users, ", ")
	return failure
}
