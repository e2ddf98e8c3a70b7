package objects

import (
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/graft-dev/graft/storage/graph"
)

// Whatever is compiled from stored objects is cached under a version: a random number that each
// transaction that changes those objects replaces in the store. A transaction reads the version
// from its own snapshot, so it gets what matches its data, on every node of a cluster.
var (
	// schemaVersionKey is read by every transaction, so that none commits under an outdated schema.
	schemaVersionKey = graph.Key("version", "schema")
	// partVersionsKey holds the other versions. Reading it causes no conflict.
	partVersionsKey = graph.Key("version", "parts")
)

type version struct{ schema, part int64 }

type compiled struct {
	version version
	value   any
}

// versions caches the newest compiled value, and the one before for transactions that began earlier.
type versions struct {
	building       sync.Mutex
	newest, before atomic.Pointer[compiled]
}

func (c *versions) find(v version) *compiled {
	if found := c.newest.Load(); found != nil && found.version == v {
		return found
	}
	if found := c.before.Load(); found != nil && found.version == v {
		return found
	}
	return nil
}

func (c *versions) add(v version, built any) { c.before.Store(c.newest.Swap(&compiled{v, built})) }

func (c *versions) previous() any {
	if newest := c.newest.Load(); newest != nil {
		return newest.value
	}
	return nil
}

func (c *versions) get(v version, build func() (any, error)) (any, error) {
	if found := c.find(v); found != nil {
		return found.value, nil
	}
	c.building.Lock()
	defer c.building.Unlock()
	if found := c.find(v); found != nil {
		return found.value, nil
	}
	built, err := build()
	if err == nil {
		c.add(v, built)
	}
	return built, err
}

// Part is an immutable value compiled from a tenant's objects, such as its routes.
type Part[T any] struct{ info *partInfo }

// PartOptions describes a Part.
type PartOptions[T any] struct {
	// Name is stored, and must be unique.
	Name string
	// Watch lists the types whose objects (with subtypes, links and grants) it is built from.
	// A change of the schema also outdates it.
	Watch []string
	// Check builds the part in each transaction that changes it, so that an error refuses the change.
	Check bool
	// Build runs as superuser. previous is an earlier value to reuse pieces of, or the zero T.
	// The result must not hold on to tx or its objects.
	Build func(tx *Tx, previous T) (T, error)
}

type partInfo struct {
	slot  int
	name  string
	watch []string
	check bool
	build func(*Tx, any) (any, error)
}

// NewPart adds a part to a model.
func NewPart[T any](m *Model, options PartOptions[T]) *Part[T] {
	info := &partInfo{slot: len(m.parts), name: options.Name, watch: options.Watch, check: options.Check,
		build: func(tx *Tx, previous any) (any, error) {
			typed, _ := previous.(T)
			return options.Build(tx, typed)
		}}
	m.parts = append(m.parts, info)
	return &Part[T]{info}
}

// Get returns the part as it was when the transaction began.
func (p *Part[T]) Get(tx *Tx) (T, error) {
	built, err := tx.part(p.info)
	typed, _ := built.(T)
	return typed, err
}

// Touch outdates the part at commit. It is for parts built from keys outside the graph.
func (p *Part[T]) Touch(tx *Tx) { tx.touchedParts = appendNew(tx.touchedParts, p.info) }

type partState struct {
	schemaVersion int64
	partVersions  graph.Props
	// touchedTypes are the types of the objects written so far.
	touchedTypes []*class
	touchedParts []*partInfo
	// ownParts are the parts built from this transaction's uncommitted data.
	ownParts map[*partInfo]any
	// reloaded is true once the transaction has switched to a schema that it changed itself.
	reloaded bool
}

func appendNew[T comparable](list []T, item T) []T {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

func (tx *Tx) touch(c *class) { tx.touchedTypes = appendNew(tx.touchedTypes, c) }

func (tx *Tx) touches(watched []string) bool {
	return slices.ContainsFunc(tx.touchedTypes, func(c *class) bool { return slices.ContainsFunc(watched, c.Is) })
}

func (tx *Tx) isOutdated(info *partInfo) bool {
	return tx.reloaded || tx.touches(info.watch) || slices.Contains(tx.touchedParts, info)
}

func versionIn(stored graph.Props, name string) int64 {
	n, _ := stored.Get(name).(int64)
	return n
}

// compile runs fn free of the rights and limits of the code that happens to need its result.
func (tx *Tx) compile(fn func() (any, error)) (built any, err error) {
	defer func(meter func(int, int) error) { tx.Meter = meter }(tx.Meter)
	tx.Meter = nil
	err = tx.Sudo(func() error {
		built, err = fn()
		return err
	})
	if tx.Err() != nil {
		return nil, tx.Err()
	}
	return built, err
}

func (tx *Tx) buildPart(info *partInfo) (any, error) {
	return tx.compile(func() (any, error) { return info.build(tx, tx.App.parts[info.slot].previous()) })
}

func (tx *Tx) part(info *partInfo) (any, error) {
	if tx.partVersions == nil {
		stored, err := tx.store.Peek(partVersionsKey)
		if err != nil {
			return nil, err
		}
		if tx.partVersions = stored; stored == nil {
			tx.partVersions = graph.Props{}
		}
	}
	cache, v := &tx.App.parts[info.slot], version{tx.schemaVersion, versionIn(tx.partVersions, info.name)}
	if found := cache.find(v); found != nil && !tx.reloaded {
		return found.value, nil
	}
	if !tx.isOutdated(info) {
		return cache.get(v, func() (any, error) { return tx.buildPart(info) })
	}
	// The transaction's own writes would get into the cache under the old version.
	if built, ok := tx.ownParts[info]; ok {
		return built, nil
	}
	built, err := tx.buildPart(info)
	if err == nil {
		if tx.ownParts == nil {
			tx.ownParts = map[*partInfo]any{}
		}
		tx.ownParts[info] = built
	}
	return built, err
}

// CheckParts builds the parts that can refuse a change, as the commit will. An import calls it to
// get their errors while it can still say which file caused them.
func (tx *Tx) CheckParts() error {
	tx.ownParts = nil
	for _, info := range tx.App.model.parts {
		if info.check && tx.isOutdated(info) {
			if _, err := tx.part(info); err != nil {
				return err
			}
		}
	}
	return nil
}

// publishParts gives new versions to what the transaction has outdated.
func (tx *Tx) publishParts() error {
	if tx.touchedTypes == nil && tx.touchedParts == nil && !tx.reloaded {
		return nil
	}
	if tx.reloaded || tx.touches(schemaSources) {
		if err := tx.publishSchema(); err != nil {
			return err
		}
	}
	var outdated []*partInfo
	var fresh []graph.Prop
	for _, info := range tx.App.model.parts {
		if tx.isOutdated(info) {
			outdated, fresh = append(outdated, info), append(fresh, graph.Prop{Name: info.name, Value: rand.Int64()})
		}
	}
	if outdated == nil {
		return nil
	}
	// Unlike Peek, Get makes two transactions that change parts conflict, so neither misses the other.
	stored, err := tx.store.Get(partVersionsKey)
	if err != nil {
		return err
	}
	next := graph.Props(stored).With(fresh...)
	tx.partVersions, tx.ownParts = next, nil
	for _, info := range outdated {
		if !info.check {
			continue
		}
		built, err := tx.part(info)
		if err != nil {
			return err
		}
		v := version{tx.schemaVersion, versionIn(next, info.name)}
		tx.afterCommit = slices.Insert(tx.afterCommit, 0, func() { tx.App.parts[info.slot].add(v, built) })
	}
	return tx.store.Set(partVersionsKey, next)
}

// FlushCaches drops the tenant's compiled schema and parts. They are built again when needed.
func (a *App) FlushCaches() {
	for i := range a.parts {
		a.parts[i].newest.Store(nil)
		a.parts[i].before.Store(nil)
	}
	a.views.newest.Store(nil)
	a.views.before.Store(nil)
}
