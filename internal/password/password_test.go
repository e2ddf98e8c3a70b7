package password

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"
)

func TestHashVerifiesOnlyItsPassword(t *testing.T) {
	hash, err := Hash(t.Context(), "grüße 1")
	if err != nil || !strings.HasPrefix(hash, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Fatalf("Hash = %q, %v", hash, err)
	}
	for plain, want := range map[string]bool{"grüße 1": true, "grüße 2": false, "": false, hash: false} {
		if got, err := Verify(t.Context(), hash, plain); got != want || err != nil {
			t.Errorf("Verify(%q) = %v, %v", plain, got, err)
		}
	}
	if again, _ := Hash(t.Context(), "grüße 1"); again == hash {
		t.Error("two hashes share a salt")
	}
	if ok, err := Verify(t.Context(), "", ""); ok || err != nil {
		t.Errorf("the empty hash gave %v, %v", ok, err)
	}
	if _, err := Hash(t.Context(), strings.Repeat("x", MaxLength+1)); !errors.Is(err, ErrTooLong) {
		t.Errorf("a long password gave %v", err)
	}
}

func TestGateRefusesPastItsQueue(t *testing.T) {
	g := newGate(1, 1)
	if err := g.enter(t.Context()); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	waiter := make(chan error)
	go func() { waiter <- g.enter(ctx) }()
	for len(g.admitted) < 2 {
		runtime.Gosched()
	}
	if err := g.enter(t.Context()); !errors.Is(err, ErrBusy) {
		t.Errorf("a full queue gave %v", err)
	}
	cancel()
	if err := <-waiter; !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled wait gave %v", err)
	}
	g.leave()
	if err := g.enter(t.Context()); err != nil {
		t.Errorf("an empty gate gave %v", err)
	}
}

func TestAnImportedHashCannotMakeLoginsDear(t *testing.T) {
	for costs, want := range map[string]bool{"m=65536,t=3,p=4": true, "m=262144,t=1,p=1": false, "m=65536,t=16,p=1": false} {
		if IsHash(prefix+costs+"$c2FsdHNhbHQ$MDEyMzQ1Njc4OWFiY2RlZg") != want {
			t.Errorf("%s should be accepted: %v", costs, want)
		}
	}
}

func FuzzParseKeepsCostBounded(f *testing.F) {
	for _, costs := range []string{"m=8,t=1,p=1", "m=4000000000,t=1,p=1", "m=8,t=0,p=1", "m=8,t=1,p=0", "m=8,t=99,p=1"} {
		f.Add(prefix + costs + "$c2FsdHNhbHQ$MDEyMzQ1Njc4OWFiY2RlZg")
	}
	f.Fuzz(func(t *testing.T, hash string) {
		c, _, key, err := parse(hash)
		if err == nil && (c.memory > maxCost.memory || c.passes == 0 || c.passes > maxCost.passes || c.lanes == 0 || len(key) < 16) {
			t.Errorf("accepted %q", hash)
		}
	})
}
