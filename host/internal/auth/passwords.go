package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/internal/password"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	// maxNamesakes is how many users of one name a password is tried on, oldest first.
	maxNamesakes  = 4
	maxNameLength = 1024
	// bookkeepingTime is what an answer that must not tell whether an account exists is padded to,
	// beside any hash. Finding and updating a user takes a little longer than finding none.
	bookkeepingTime = 10 * time.Millisecond
)

// credentials are a name or e-mail address, and a password.
type credentials struct{ name, password string }

// account is a user as a transaction saw them.
type account struct {
	id   graph.ID
	hash string
}

// verdict is the outcome of a slow check. The request's context keeps it, with what was checked as
// its key, for the transaction that follows the detour.
type verdict struct {
	account
	err error
}

// detour leaves the transaction to run check once for this request, or returns its verdict.
func detour(c *kernel.Call, checked any, check func() (account, error)) (account, error) {
	if v, done := c.Context.Value(checked).(verdict); done {
		return v.account, v.err
	}
	return account{}, kernel.Detour(func() error {
		found, err := check()
		c.Context = context.WithValue(c.Context, checked, verdict{found, err})
		return nil
	})
}

func unauthorized(message string) *fault.Error {
	return fault.New(http.StatusUnauthorized, "%s", message)
}

func wrongCredentials() error { return unauthorized("Wrong user name or password") }

func lockedOut() error {
	return unauthorized("Too many wrong passwords or codes; the account is locked for up to 15 minutes").WithHeader("reason", "loginAttempts")
}

// provePassword returns the user whom credentials belong to. tx must be the superuser's.
func provePassword(c *kernel.Call, tx *objects.Tx, given credentials) (*objects.Object, error) {
	proven, err := detour(c, given, func() (account, error) { return checkPassword(c, given) })
	if err != nil {
		return nil, err
	}
	if user := proven.user(tx); user != nil {
		return user, nil
	}
	return nil, wrongCredentials()
}

// user returns the account's user if they may still sign in with the same password, or nil.
func (a account) user(tx *objects.Tx) *objects.Object {
	if user := activeUser(tx, a.id); user != nil && passwordHash(user) == a.hash && isConfirmed(user) {
		return user
	}
	return nil
}

// checkPassword does the slow part of provePassword, with no transaction open while it hashes.
func checkPassword(c *kernel.Call, given credentials) (account, error) {
	if err := admitClient(c); err != nil {
		return account{}, err
	}
	started := time.Now()
	var candidates []account
	err := keepBooks(c, func(tx *objects.Tx) (err error) {
		candidates, err = accountsNamed(tx, given.name)
		return err
	})
	if err != nil {
		return account{}, err
	}
	lookup := time.Since(started)
	match, err := findMatch(c.Context, candidates, given)
	hashed := time.Now()
	if errors.Is(err, password.ErrBusy) {
		chargeClient(c)
		return account{}, tooManyAttempts(time.Second)
	} else if err != nil {
		return account{}, err
	}
	var refusal error
	err = keepBooks(c, func(tx *objects.Tx) (err error) {
		refusal, err = settle(c, tx, given, candidates, match)
		return err
	})
	if refusal != nil {
		recordFailure(c, given.name, candidates != nil)
		time.Sleep(bookkeepingTime - lookup - time.Since(hashed))
	}
	return match, cmp.Or(err, refusal)
}

// recordFailure names only known users: an unknown name is often a password in the wrong field.
func recordFailure(c *kernel.Call, name string, known bool) {
	if chargeClient(c); !known {
		name = ""
	}
	c.App.Events.Record(eventlog.Authentication, "Failed login", "name", name, "address", c.Request.Client.String())
}

// usersNamed finds the user with this e-mail address, and then those with this name.
func usersNamed(tx *objects.Tx, name string) ([]*objects.Object, error) {
	if normalAddress(name) == "" || len(name) > maxNameLength {
		return nil, nil
	}
	const searched = 64
	byAddress, addressErr := userByAddress(tx, normalAddress(name))
	users, err := tx.Find(query.Query{Type: userType, Where: []query.Cond{query.Equal("name", name)}, Sort: query.ByAge, Limit: searched})
	// Others who take an admin's name must not crowd the admin out.
	if i := slices.IndexFunc(users, func(user *objects.Object) bool { return user.Bool("isAdmin") }); i > 0 {
		users[0], users[i] = users[i], users[0]
	}
	if byAddress != nil {
		users = slices.DeleteFunc(users, func(user *objects.Object) bool { return user.ID() == byAddress.ID() })
		users = slices.Insert(users, 0, byAddress)
	}
	return users, cmp.Or(addressErr, err)
}

func userByAddress(tx *objects.Tx, address string) (*objects.Object, error) {
	return tx.First(query.Query{Type: userType, Where: []query.Cond{query.Equal("eMail", address)}})
}

func accountsNamed(tx *objects.Tx, name string) (accounts []account, err error) {
	users, err := usersNamed(tx, name)
	for _, user := range users {
		if a := (account{user.ID(), passwordHash(user)}); a.hash != "" && a.user(tx) != nil && len(accounts) < maxNamesakes {
			accounts = append(accounts, a)
		}
	}
	return accounts, err
}

// verifications merges equal checks: a client's many connections all start with the same password.
// The name is part of the key, or unknown names would give themselves away by sharing one check.
var verifications singleflight.Group

// findMatch returns the zero account if the password is nobody's.
func findMatch(ctx context.Context, candidates []account, given credentials) (account, error) {
	if len(candidates) == 0 {
		candidates = []account{{}}
	}
	for _, candidate := range candidates {
		matches, err, _ := verifications.Do(fmt.Sprintf("%q", []string{candidate.hash, given.name, given.password}), func() (any, error) {
			return password.Verify(context.WithoutCancel(ctx), candidate.hash, given.password)
		})
		if err != nil && !errors.Is(err, password.ErrMalformed) {
			return account{}, err
		}
		if matches == true {
			return candidate, nil
		}
	}
	return account{}, nil
}

// settle counts the attempt and decides on it. It looks at the lock only now, so that guesses made
// in parallel gain nothing. A locked account answers right and wrong passwords alike.
func settle(c *kernel.Call, tx *objects.Tx, given credentials, candidates []account, match account) (refusal, err error) {
	if user := match.user(tx); user != nil && !isDefaultFromOutside(c, user, given.password) {
		locked, err := isLocked(user)
		switch {
		case err != nil:
			return nil, err
		case locked:
			return lockedOut(), writeDecoy(tx)
		case needsSecondFactor(user):
			// The count stays, or knowing the password would allow endless guesses at the code.
			return nil, nil
		}
		return nil, clearFailures(user)
	}
	var locked bool
	if len(candidates) == 0 {
		locked, err = countUnknown(tx, given.name)
	}
	for _, candidate := range candidates {
		if user := candidate.user(tx); user != nil {
			wasLocked, countErr := countFailure(user)
			locked, err = locked || wasLocked, cmp.Or(err, countErr)
		}
	}
	if locked {
		return lockedOut(), err
	}
	return wrongCredentials(), err
}
