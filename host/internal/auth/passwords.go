package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/password"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/storage/graph"
)

const (
	// maxNamesakes is how many users of one name a password is tried on, oldest first.
	maxNamesakes  = 4
	maxNameLength = 1024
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
	var candidates []account
	err := keepBooks(c, func(tx *objects.Tx) (err error) {
		candidates, err = accountsNamed(tx, given.name)
		return err
	})
	if err != nil {
		return account{}, err
	}
	match, err := findMatch(c.Context, candidates, given.password)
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
var verifications singleflight.Group

// findMatch returns the zero account if the password is nobody's.
func findMatch(ctx context.Context, candidates []account, plain string) (account, error) {
	if len(candidates) == 0 {
		candidates = []account{{}}
	}
	for _, candidate := range candidates {
		matches, err, _ := verifications.Do(candidate.hash+"\x00"+plain, func() (any, error) {
			return password.Verify(context.WithoutCancel(ctx), candidate.hash, plain)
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

// knownPassword is a check that succeeded, kept so that header authentication need not hash each time.
type knownPassword struct {
	account
	digest [sha256.Size]byte
}

// digestKey is random for each process, so a digest can neither be predicted nor be looked up.
var digestKey = rand.Text()

func digestOf(plain string) [sha256.Size]byte {
	var space [128]byte
	return sha256.Sum256(append(append(space[:0], digestKey...), plain...))
}

// recall finds credentials in the cache. A wrong password empties their entry: otherwise a client
// that is refused slow checks could go on guessing against the cache, fast and uncounted.
func recall(app *objects.App, given credentials) (account, bool) {
	passwords := &memoryOf(app).passwords
	known, found := passwords.get(given.name)
	if found && known.digest != digestOf(given.password) {
		passwords.drop(given.name)
		return account{}, false
	}
	return known.account, found
}

// userByHeaders is provePassword for X-User and X-Password.
func userByHeaders(c *kernel.Call, tx *objects.Tx, given credentials) (*objects.Object, error) {
	if known, found := recall(c.App, given); found {
		user := known.user(tx)
		if user != nil && (user.Name() == given.name || user.Text("eMail") == normalAddress(given.name)) &&
			user.Int("passwordAttempts") == 0 && !needsSecondFactor(user) && !isDefaultFromOutside(c, user, given.password) {
			return user, nil
		}
	}
	user, err := provePassword(c, tx, given)
	if err != nil {
		return nil, err
	}
	if needsSecondFactor(user) {
		return nil, unauthorized("This user needs a second factor; sign in at /structr/rest/login or /structr/rest/token")
	}
	memoryOf(c.App).passwords.put(strings.Clone(given.name), knownPassword{account{user.ID(), passwordHash(user)}, digestOf(given.password)})
	return user, nil
}
