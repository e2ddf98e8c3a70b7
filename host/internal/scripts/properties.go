package scripts

import (
	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// functionProperty is the code of a Function property.
type functionProperty struct{ read, write *Code }

// propertyOf names one object's property.
type propertyOf struct {
	id       graph.ID
	property *schema.Property
	// The value may depend on who asks.
	caller  graph.ID
	isAdmin bool
}

func propertyKey(o *objects.Object, p *schema.Property) propertyOf {
	caller := o.Tx().Caller()
	return propertyOf{o.ID(), p, caller.ID, caller.Admin}
}

// maxCachedBytes is how much a transaction caches. Further values are computed on each read.
const maxCachedBytes = 64 << 20

// propertyCache holds the values of Function properties that have isCachingEnabled.
type propertyCache struct {
	values map[propertyOf]any
	bytes  int
}

func (c *propertyCache) keep(key propertyOf, v any) {
	if c.bytes += value.Size(v); c.bytes > maxCachedBytes {
		return
	}
	if c.values == nil {
		c.values = map[propertyOf]any{}
	}
	c.values[key] = v
}

func compileProperties(tx *objects.Tx, previous map[memberKey]*functionProperty) map[memberKey]*functionProperty {
	properties := map[memberKey]*functionProperty{}
	for _, o := range tx.All("SchemaProperty") {
		read, write := o.Text("readFunction"), o.Text("writeFunction")
		if read == "" && write == "" {
			continue
		}
		key, earlier := keyOf(o), functionProperty{}
		if previous[key] != nil {
			earlier = *previous[key]
		}
		properties[key] = &functionProperty{
			Recompile(earlier.read, key.String()+".readFunction", read, formOf(o.Get("readFunctionWrapJS") != false)),
			Recompile(earlier.write, key.String()+".writeFunction", write, formOf(o.Get("writeFunctionWrapJS") != false))}
	}
	return properties
}

func (s *session) functionProperty(p *schema.Property) (*functionProperty, error) {
	if err := s.loadMethods(); err != nil {
		return nil, err
	}
	key := memberKey{p.DeclaredBy, p.Name}
	if found := s.methods.properties[key]; found != nil && found.read.source == p.ReadFunction && found.write.source == p.WriteFunction {
		return found, nil
	}
	// The transaction has changed the schema, and gone on under the new one.
	if s.ownProperties[p] == nil {
		if s.ownProperties == nil {
			s.ownProperties = map[*schema.Property]*functionProperty{}
		}
		s.ownProperties[p] = &functionProperty{Compile(key.String()+".readFunction", p.ReadFunction, Body), Compile(key.String()+".writeFunction", p.WriteFunction, Body)}
	}
	return s.ownProperties[p], nil
}

// Read computes a Function property.
func (*service) Read(o *objects.Object, p *schema.Property) any {
	s, key := sessionOf(o.Tx()), propertyKey(o, p)
	if v, ok := s.cachedProperties.values[key]; ok {
		return v
	}
	property, err := s.functionProperty(p)
	if err != nil {
		s.tx.Abort(err)
		return nil
	}
	v, _ := Run(s.tx, property.read, Env{Kind: abi.KindRead, This: o}) // a failure is logged, and gives null
	if p.Cached {
		s.cachedProperties.keep(key, v)
	}
	return v
}

// Write runs a Function property's write function.
func (*service) Write(o *objects.Object, p *schema.Property, input any) error {
	s := sessionOf(o.Tx())
	property, err := s.functionProperty(p)
	if err == nil {
		_, err = s.run(&frame{Env: Env{Kind: abi.KindWrite, This: o, Input: input}, code: property.write})
		s.logMistake(err)
	}
	delete(s.cachedProperties.values, propertyKey(o, p))
	return err
}
