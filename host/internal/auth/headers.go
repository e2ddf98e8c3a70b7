package auth

import (
	"crypto/rand"
	"crypto/sha256"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
)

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
