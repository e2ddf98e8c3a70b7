package system

import (
	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/rest"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

func addMaintenanceCommands(k *kernel.Kernel) {
	k.Maintenance["rebuildIndex"] = kernel.Command{Summary: "Builds the indexes of one type, or of all, again.", Run: rebuildIndex}
	k.Maintenance["setNodeProperties"] = kernel.Command{Summary: "Sets values on all objects of a type.", Run: setNodeProperties}
	k.Maintenance["changeNodePropertyKey"] = kernel.Command{Summary: "Moves stored values from oldKey to newKey.", Run: changeNodePropertyKey}
	k.Maintenance["flushCaches"] = kernel.Command{Summary: "Drops the compiled schema, routes and code.",
		Run: func(tx *objects.Tx, _ *value.Map) error {
			tx.AfterCommit(tx.App.FlushCaches)
			return nil
		}}
	k.Maintenance["clearDatabase"] = kernel.Command{Summary: "Deletes the application and all its data.",
		Run: func(tx *objects.Tx, _ *value.Map) error { return clearDatabase(k, tx) }}
	for _, name := range []string{"createLabels", "setUuid", "fixNodeProperties"} {
		k.Maintenance[name] = kernel.Command{Summary: "Accepted for Structr clients; graft's store never needs it.",
			Run: func(*objects.Tx, *value.Map) error { return nil }}
	}
}

func resolveMaintenance(k *kernel.Kernel, path kernel.Path) *kernel.Resource {
	if len(path.Segments) != 2 || path.Segments[0] != "maintenance" {
		return nil
	}
	name := path.Segments[1]
	command, known := k.Maintenance[name]
	if !known {
		return nil
	}
	return &kernel.Resource{Signature: "maintenance/" + name, AdminOnly: true, Methods: rest.OnlyPost,
		Handle: func(r *kernel.RESTCall) (kernel.Result, error) {
			parameters, err := rest.Body(r.Request)
			if err != nil {
				return kernel.Result{}, err
			}
			user := r.Tx.Caller().Name
			r.Tx.AfterCommit(func() { r.App.Events.Record(eventlog.Maintenance, name, "command", name, "user", user) })
			return kernel.Result{}, command.Run(r.Tx, parameters)
		}}
}

func missing(parameter string) error {
	return fault.Unprocessable("The command needs the parameter %q", parameter).
		With(fault.Entry{Type: "MaintenanceCommand", Property: parameter, Token: "must_not_be_empty"})
}

// typeParameter gives the type that the parameters name, or else the fallback.
func typeParameter(tx *objects.Tx, parameters *value.Map, fallback string) (string, error) {
	if parameters.Get("type") == nil {
		return fallback, nil
	}
	if name := parameters.Text("type"); tx.Schema().Type(name) != nil {
		return name, nil
	}
	return "", fault.Unprocessable("There is no type %s", value.AppendJSON(nil, parameters.Get("type")))
}

func rebuildIndex(tx *objects.Tx, parameters *value.Map) error {
	typeName, err := typeParameter(tx, parameters, "")
	if err != nil {
		return err
	}
	return tx.RebuildIndexes(typeName)
}

func forEach(tx *objects.Tx, typeName string, change func(*objects.Object) error) error {
	all, err := tx.Find(query.Query{Type: typeName})
	for i := 0; i < len(all) && err == nil; i++ {
		err = change(all[i])
	}
	return err
}

func setNodeProperties(tx *objects.Tx, parameters *value.Map) error {
	typeName, err := typeParameter(tx, parameters, "")
	if err != nil {
		return err
	}
	if typeName == "" {
		return missing("type")
	}
	values := parameters.Without("type")
	return forEach(tx, typeName, func(o *objects.Object) error { return o.Update(values) })
}

func changeNodePropertyKey(tx *objects.Tx, parameters *value.Map) error {
	for _, name := range []string{"oldKey", "newKey"} {
		if parameters.Text(name) == "" {
			return missing(name)
		}
	}
	oldKey, newKey := parameters.Text("oldKey"), parameters.Text("newKey")
	typeName, err := typeParameter(tx, parameters, schema.NodeRoot)
	if err != nil || oldKey == newKey {
		return err
	}
	return forEach(tx, typeName, func(o *objects.Object) error {
		for key, stored := range o.StoredValues() {
			if key != oldKey {
				continue
			}
			if err := checkMove(o.Type(), oldKey, newKey); err != nil {
				return err
			}
			return o.StoreKeys(graph.Prop{Name: oldKey}, graph.Prop{Name: newKey, Value: stored})
		}
		return nil
	})
}

// checkMove refuses to make a secret readable or store one in the clear, and to put a value where
// nothing would read it.
func checkMove(t *schema.Type, oldKey, newKey string) error {
	for _, key := range []string{oldKey, newKey} {
		if p := t.Writable(key); p != nil && p.Secret {
			return fault.Unprocessable("%s.%s is a secret, and no value can be moved from or to it", t.Name, key)
		}
	}
	if p := t.Property(newKey); p != nil && !p.IsStored() && !t.StoresUnder(newKey) {
		return fault.Unprocessable("%s.%s holds no stored value", t.Name, newKey)
	}
	return nil
}
