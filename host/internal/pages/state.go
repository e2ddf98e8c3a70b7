package pages

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"slices"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/router"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	stateParameter = "structr-encoded-render-state"
	// maxStateItem is the most JSON that an item other than an object may bring into a URL.
	maxStateItem = 1024
)

// renderState is what a partial cannot learn from its URL. It is encrypted, so that a client can
// neither read an item nor slip a value past a route's regex, and it is valid for one tree.
type renderState struct {
	Page   string         `json:"p,omitempty"`
	Route  string         `json:"r,omitempty"`
	Params []router.Param `json:"v,omitempty"`
	Keys   []stateKey     `json:"k,omitempty"`
	// Repeater is the id of the reload target, if the last key is its own.
	Repeater string `json:"s,omitempty"`
}

type stateKey struct {
	Key    string          `json:"k"`
	Object string          `json:"o,omitempty"`
	Value  json.RawMessage `json:"v,omitempty"`
}

var stateSecretKey = graph.Key("pagesecret")

func ensureStateKey(tx *objects.Tx) error {
	if secret, err := tx.Store().Get(stateSecretKey); err != nil || secret != nil {
		return err
	}
	secret := make([]byte, 32)
	_, _ = rand.Read(secret) // It never fails.
	return tx.Store().Set(stateSecretKey, secret)
}

// loadStateSeal gives nil in a tenant that has never had a page.
func loadStateSeal(tx *objects.Tx) (cipher.AEAD, error) {
	secret, err := tx.Store().Get(stateSecretKey)
	if err != nil || secret == nil {
		return nil, err
	}
	block, err := aes.NewCipher(secret)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// appendState appends a reload target's render state as an attribute, if it needs one.
func (r *renderer) appendState(n *node) error {
	if r.match == nil && len(r.keys) == 0 && r.page.id == n.tree.root {
		return nil
	}
	var state renderState
	if r.page.id != n.tree.root {
		state.Page = r.page.id.String()
	}
	if r.match != nil {
		state.Route, state.Params = r.match.route.id.String(), r.match.texts
	}
	if n.query != nil {
		state.Repeater = n.id.String()
	}
	for i := range r.keys {
		state.Keys = append(state.Keys, r.keys[i].inState())
	}
	plain, err := json.Marshal(state)
	sealed := r.site.stateSeal.Seal(nil, nil, plain, n.tree.root[:])
	r.out = append(base64.RawURLEncoding.AppendEncode(append(r.out, ` data-structr-render-state="`...), sealed), '"')
	return err
}

// inState encodes an item only once, since it may be a list with a reload target for each of its entries.
func (b *binding) inState() stateKey {
	if b.state == nil {
		b.state = &stateKey{Key: b.key}
		if o, isObject := b.item.(*objects.Object); isObject {
			b.state.Object = o.ID().String()
		} else if encoded := value.AppendJSON(nil, b.item); len(encoded) <= maxStateItem {
			b.state.Value = encoded
		}
	}
	return *b.state
}

func (r *renderer) openState(text string) (state renderState, err error) {
	sealed, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return state, err
	}
	plain, err := r.site.stateSeal.Open(nil, nil, sealed, r.partial.tree.root[:])
	if err != nil {
		return state, err
	}
	err = json.Unmarshal(plain, &state)
	return state, err
}

// restoreState gives a partial the page, parameters and keys that it was first rendered with.
func (r *renderer) restoreState() error {
	text := r.query().Get(stateParameter)
	if r.partial == nil || text == "" {
		return nil
	}
	state, err := r.openState(text)
	if err != nil {
		return fault.BadRequest("The %s is not one that this page gave out", stateParameter)
	}
	if id, ok := graph.ParseID(state.Page); ok && r.site.roots[id] != nil && r.gets(r.site.roots[id]) {
		r.page = r.site.roots[id]
	}
	if id, ok := graph.ParseID(state.Route); ok {
		if i := slices.IndexFunc(r.site.routes, func(route *route) bool { return route.id == id }); i >= 0 {
			r.match = newRouteMatch(r.tx, r.site.routes[i], state.Params)
		}
	}
	for _, key := range state.Keys {
		item := objectOrNil(r.tx.GetByText(key.Object))
		if key.Value != nil {
			item, _ = value.Parse(key.Value)
		}
		r.keys = append(r.keys, binding{key: key.Key, item: item})
	}
	r.restoredItem = state.Repeater == r.partial.id.String() && len(r.keys) > 0
	return nil
}
