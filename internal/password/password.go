// Package password hashes and verifies passwords with argon2id.
//
// A hash costs tens of milliseconds and 19 MiB on purpose, and anyone can ask
// for one by sending a password. So the whole process runs only a few at a
// time, lets a bounded number wait, and refuses the rest with [ErrBusy].
package password

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync/atomic"

	"golang.org/x/crypto/argon2"
)

// MaxLength is the longest password, in bytes.
const MaxLength = 4096

var (
	// ErrBusy means that too many passwords wait to be hashed. Try again later.
	ErrBusy = errors.New("too many passwords are being checked; try again shortly")
	// ErrTooLong means that a password has more than MaxLength bytes.
	ErrTooLong = fmt.Errorf("a password may have at most %d bytes", MaxLength)
	// ErrMalformed means that a stored value is no hash that this package accepts.
	ErrMalformed = errors.New("not an argon2id password hash")
)

const (
	prefix     = "$argon2id$v=19$"
	saltLength = 16
	keyLength  = 32
	maxWaiting = 256
)

// cost holds argon2's parameters; memory is in KiB.
type cost struct {
	memory, passes uint32
	lanes          uint8
}

var (
	// standardCost is OWASP's first recommendation for argon2id.
	standardCost = cost{memory: 19 * 1024, passes: 2, lanes: 1}
	cheapCost    = cost{memory: 8, passes: 1, lanes: 1}
	// maxCost bounds what an imported hash can make a login cost, since all tenants share the hashers.
	// It admits RFC 9106's recommendation for little memory.
	maxCost = cost{memory: 64 * 1024, passes: 4, lanes: 4}

	cheap   atomic.Bool
	hashers = newGate(min(max(runtime.GOMAXPROCS(0)/2, 1), 8), maxWaiting)
)

// UseCheapHashes makes all later hashes of this process fast and weak. It is
// for tests, and deliberately out of reach of any configuration.
func UseCheapHashes() { cheap.Store(true) }

func currentCost() cost {
	if cheap.Load() {
		return cheapCost
	}
	return standardCost
}

// Hash returns a salted hash of plain in the PHC string format.
func Hash(ctx context.Context, plain string) (string, error) {
	if len(plain) > MaxLength {
		return "", ErrTooLong
	}
	salt := make([]byte, saltLength)
	_, _ = rand.Read(salt) // it never fails
	c := currentCost()
	key, err := derive(ctx, plain, salt, c, keyLength)
	if err != nil {
		return "", err
	}
	encode := base64.RawStdEncoding.EncodeToString
	return fmt.Sprintf("%sm=%d,t=%d,p=%d$%s$%s", prefix, c.memory, c.passes, c.lanes, encode(salt), encode(key)), nil
}

// Verify reports whether hash was made from plain. An empty hash matches
// nothing but takes as long as any other, so that the time of an answer does
// not tell whether an account exists.
func Verify(ctx context.Context, hash, plain string) (bool, error) {
	if len(plain) > MaxLength {
		return false, nil
	}
	if hash == "" {
		_, err := derive(ctx, plain, make([]byte, saltLength), currentCost(), keyLength)
		return false, err
	}
	c, salt, want, err := parse(hash)
	if err != nil {
		return false, err
	}
	got, err := derive(ctx, plain, salt, c, uint32(len(want)))
	if err != nil {
		return false, err
	}
	return subtle.ConstantTimeCompare(got, want) == 1, nil
}

// IsHash reports whether s is a hash that Verify accepts.
func IsHash(s string) bool {
	_, _, _, err := parse(s)
	return err == nil
}

func derive(ctx context.Context, plain string, salt []byte, c cost, length uint32) ([]byte, error) {
	if err := hashers.enter(ctx); err != nil {
		return nil, err
	}
	defer hashers.leave()
	return argon2.IDKey([]byte(plain), salt, c.passes, c.memory, c.lanes, length), nil
}

func parse(hash string) (c cost, salt, key []byte, err error) {
	rest, ok := strings.CutPrefix(hash, prefix)
	parts := strings.SplitN(rest, "$", 4)
	if !ok || len(parts) != 3 {
		return c, nil, nil, ErrMalformed
	}
	if _, err := fmt.Sscanf(parts[0], "m=%d,t=%d,p=%d", &c.memory, &c.passes, &c.lanes); err != nil {
		return c, nil, nil, ErrMalformed
	}
	salt, saltErr := base64.RawStdEncoding.DecodeString(parts[1])
	key, keyErr := base64.RawStdEncoding.DecodeString(parts[2])
	if saltErr != nil || keyErr != nil || len(salt) < 8 || len(key) < 16 || len(key) > 128 ||
		c.passes < 1 || c.lanes < 1 || c.memory > maxCost.memory || c.passes > maxCost.passes || c.lanes > maxCost.lanes {
		return c, nil, nil, ErrMalformed
	}
	return c, salt, key, nil
}
