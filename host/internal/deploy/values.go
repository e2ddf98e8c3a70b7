package deploy

import (
	"crypto/rand"
	"encoding/base64"
	"time"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	// sealedKey marks a password's hash or an encrypted value, which travel as they are stored.
	sealedKey = "$sealed"
	// withheldKey marks a secret that is set, but does not travel. An import makes up another.
	withheldKey = "$withheld"
	// exactTime keeps the milliseconds, whatever format a property shows.
	exactTime = "2006-01-02T15:04:05.000Z"
)

// portable gives a stored value in a form that JSON holds without loss.
func portable(stored any) any {
	switch v := stored.(type) {
	case time.Time:
		return v.UTC().Format(exactTime)
	case graph.Sealed:
		return value.MapOf(sealedKey, base64.StdEncoding.EncodeToString([]byte(v)))
	case graph.JSON:
		parsed, _ := value.Parse([]byte(v)) // the store wrote it
		return parsed
	case []any:
		list := make([]any, len(v))
		for i, item := range v {
			list[i] = portable(item)
		}
		return list
	}
	return stored
}

// portableProperty is portable for a declared property. A value from the time when the property
// had another type is converted as a reader would see it.
func portableProperty(o *objects.Object, p *schema.Property) any {
	stored := o.Stored(p.Name)
	if _, sealed := stored.(graph.Sealed); stored == nil || sealed {
		return portable(stored)
	}
	return portable(p.FromStored(stored))
}

// withSealedValues copies an object's fields, and puts values in place of the marks for sealed and withheld ones.
func withSealedValues(fields *value.Map) *value.Map {
	input := fields.Without()
	for key, given := range fields.All() {
		switch mark, _ := given.(*value.Map); {
		case mark.Len() != 1:
		case mark.Has(withheldKey) && key == confirmationKey:
			input.Set(key, rand.Text())
		case mark.Has(sealedKey):
			if data, err := base64.StdEncoding.DecodeString(mark.Text(sealedKey)); err == nil {
				input.Set(key, graph.Sealed(data))
			}
		}
	}
	return input
}

// isMaintained reports whether the server works out a stored property by itself.
func isMaintained(p *schema.Property) bool { return !p.Dynamic && p.ReadOnly }

// settingsOf lists what has been set on an object of the app, and differs from the default.
func settingsOf(o *objects.Object) *value.Map {
	fields := value.NewMap(8)
	for _, p := range o.Type().Properties {
		if !p.IsStored() || isMaintained(p) || p.Secret && !p.Dynamic || p.Name == "staticSchemaNodeName" {
			continue
		}
		// These mean more when they are false than when they were never set.
		isFlag := p.Name == objects.VisibleToPublic || p.Name == objects.VisibleToAuthenticated || p.Name == "includeInOpenAPI" && o.Is(virtualKind.typeName)
		if v := portableProperty(o, p); v != nil && (isFlag || !value.Equal(v, portable(p.FromStored(nil)))) {
			fields.Set(p.Name, v)
		}
	}
	for key, v := range o.Extras().All() {
		fields.Set(key, v)
	}
	return fields
}
