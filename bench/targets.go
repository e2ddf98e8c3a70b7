package main

import (
	"context"
	"encoding/json"
	"net/http"
	"path/filepath"
	"slices"
)

const (
	graftTarget      = "graft"
	pocketBaseTarget = "pocketbase"
	bareTarget       = "bare"

	// pocketBaseToolchain is the Go that PocketBase needs. The go command downloads it.
	pocketBaseToolchain = "GOTOOLCHAIN=go1.27.3"
	userEmail           = "bench@example.com"
	userPassword        = "bench-password"
	seedBatch           = 1000
)

var targetNames = []string{graftTarget, pocketBaseTarget, bareTarget}

// target is a running, seeded server.
type target struct {
	name, address string
	dialect       dialect
	data          *dataset
	process       *process
	// authorization signs in an ordinary user.
	authorization string
	// visits holds what each item's counter must be.
	visits []int
	// loads counts the runs so far, to give each its own random numbers.
	loads uint64

	// plugins holds graft's loaded modules by language.
	plugins map[string][]byte
	// profiler is the address of graft's pprof endpoint, if it has one.
	profiler string
}

func (t *target) runs(w workload) bool { return w.plugin == "" || t.plugins[w.plugin] != nil }

func (l *lab) start(ctx context.Context, name string) (*target, error) {
	address, err := freeAddress()
	if err != nil {
		return nil, err
	}
	t := &target{name: name, address: address, dialect: graftDialect, data: l.data, visits: make([]int, l.objects)}
	starters := map[string]func(context.Context, *target) error{
		graftTarget: l.startGraft, pocketBaseTarget: l.startPocketBase, bareTarget: l.startBare,
	}
	return t, starters[name](ctx, t)
}

func (l *lab) startBare(ctx context.Context, t *target) error {
	binary, err := l.build(ctx, t.name, "bench/bare", nil)
	if err != nil {
		return err
	}
	if t.process, err = l.launch(ctx, t.address, nil, binary, filepath.Join(l.scratch, t.name), t.address); err != nil {
		return err
	}
	t.authorization = "none"
	return t.seed(ctx)
}

func (l *lab) startPocketBase(ctx context.Context, t *target) error {
	t.dialect = pocketBaseDialect
	binary, err := l.build(ctx, t.name, "bench/pocketbase", []string{pocketBaseToolchain, "GOWORK=off"})
	if err != nil {
		return err
	}
	items, err := json.Marshal(t.storedItems())
	if err != nil {
		return err
	}
	if err := save(l.scratch, "items.json", items); err != nil {
		return err
	}
	env := []string{"HOOKS_DIR=" + filepath.Join(l.root, "bench", "pocketbase", "hooks")}
	// A binary in the temporary folder would default to development mode, which prints every query.
	dir, production := "--dir="+filepath.Join(l.scratch, t.name), "--dev=false"
	if _, err := execute(ctx, l.scratch, env, binary, "seed", "items.json", userEmail, userPassword, dir, production); err != nil {
		return err
	}
	if t.process, err = l.launch(ctx, t.address, env, binary, "serve", "--http="+t.address, dir, production); err != nil {
		return err
	}
	var session struct{ Token string }
	err = t.post(ctx, "/api/collections/users/auth-with-password", nil, map[string]string{"identity": userEmail, "password": userPassword}, &session)
	t.authorization = session.Token
	return err
}

func (t *target) storedItems() []item {
	items := slices.Clone(t.data.items)
	for number := range items {
		items[number].ID, items[number].Visible = t.dialect.id(number), true
	}
	return items
}

// seed creates the data through graft's REST API, as the user.
func (t *target) seed(ctx context.Context) error {
	user := http.Header{"Authorization": {t.authorization}}
	for batch := range slices.Chunk(t.storedItems(), seedBatch) {
		if err := t.post(ctx, t.dialect.items, user, batch, nil); err != nil {
			return err
		}
	}
	offers := t.storedItems()[:offerCount]
	for number := range offers {
		offers[number].ID = t.dialect.id(maxObjects + number)
	}
	return t.post(ctx, "/structr/rest/Offer", user, offers, nil)
}

// post sends JSON, and decodes the answer into result unless that is nil.
func (t *target) post(ctx context.Context, path string, header http.Header, body, result any) error {
	encoded, err := json.Marshal(body)
	if err != nil {
		return err
	}
	answer, err := send(ctx, http.MethodPost, "http://"+t.address+path, header, encoded)
	if err != nil || result == nil {
		return err
	}
	return json.Unmarshal(answer, result)
}
