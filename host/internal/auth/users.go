package auth

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage/graph"
)

func attachUserBehaviour(m *objects.Model) {
	// Sessions and tokens are tickets, not values of these properties. Writing one ends them.
	ending := func(kind ticketKind) func(*objects.Object, any) error {
		return func(user *objects.Object, _ any) error { return revoke(user.Tx(), user.ID(), kind) }
	}
	m.Attach(objects.Behaviour{
		Type: userType,
		Prepare: map[string]func(*objects.Object, any) (any, error){
			"eMail": prepareAddress, "password": checkPolicy, "twoFactorSecret": prepareTwoFactorSecret},
		Write: map[string]func(*objects.Object, any) error{
			"sessionIds": ending(sessionTicket), "refreshTokens": ending(tokenTicket), "twoFactorToken": ending(twoFactorTicket)},
		Validate: func(c *objects.Change) error { return cmp.Or(followUserChange(c), requireNameOrAddress(c.Object)) },
		Deleting: forgetUser,
	})
}

func normalAddress(text string) string { return strings.ToLower(strings.TrimSpace(text)) }

func prepareAddress(_ *objects.Object, v any) (any, error) {
	if text, _ := v.(string); normalAddress(text) != "" {
		return normalAddress(text), nil
	}
	return nil, nil
}

func checkPolicy(user *objects.Object, v any) (any, error) {
	text, given := v.(string)
	cfg := user.Tx().App.Config
	if !given || !enforcePolicy.Get(cfg) {
		return v, nil
	}
	var problems []fault.Entry
	report := func(token string, detail any) {
		problems = append(problems, fault.Entry{Type: user.Type().Name, Property: "password", Token: token, Detail: detail})
	}
	if least := minLength.Get(cfg); utf8.RuneCountInString(text) < least {
		report("must_be_longer_than", fmt.Sprintf("at least %d characters", least))
	}
	for _, rule := range []struct {
		required config.Key[bool]
		token    string
		fits     func(rune) bool
	}{
		{requireDigits, "must_contain_digits", unicode.IsDigit},
		{requireUpper, "must_contain_uppercase", unicode.IsUpper},
		{requireLower, "must_contain_lowercase", unicode.IsLower},
		{requireSymbols, "must_contain_non_alpha_numeric", func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }},
	} {
		if rule.required.Get(cfg) && !strings.ContainsFunc(text, rule.fits) {
			report(rule.token, nil)
		}
	}
	if problems != nil {
		return nil, fault.Invalid(problems...)
	}
	return v, nil
}

func requireNameOrAddress(user *objects.Object) error {
	if strings.TrimSpace(user.Name()) != "" || user.Text("eMail") != "" {
		return nil
	}
	missing := func(property string) fault.Entry {
		return fault.Entry{Type: user.Type().Name, Property: property, Token: "must_not_be_empty", Detail: "a user needs a name or an eMail"}
	}
	return fault.Invalid(missing("name"), missing("eMail"))
}

// followUserChange ends what a change to a user makes void.
func followUserChange(c *objects.Change) (err error) {
	user, tx := c.Object, c.Object.Tx()
	err = indexConfirmationKey(user)
	if c.Created {
		return err
	}
	if c.Changed("blocked") && user.Bool("blocked") {
		err = cmp.Or(err, revokeAll(tx, user.ID()))
	}
	if c.Changed("passwordAttempts") {
		err = cmp.Or(err, tx.Store().Delete(lockKey(user.ID())))
	}
	if c.Changed("eMail") {
		err = cmp.Or(err, revoke(tx, user.ID(), resetTicket))
	}
	if c.Changed("password") {
		err = cmp.Or(err, revoke(tx, user.ID(), resetTicket, twoFactorTicket), clearFailures(user))
		if clearOnChange.Get(tx.App.Config) {
			err = cmp.Or(err, revoke(tx, user.ID(), sessionTicket, tokenTicket))
		}
	}
	return err
}

func forgetUser(user *objects.Object) error {
	tx, id := user.Tx(), user.ID()
	return cmp.Or(revokeAll(tx, id), unindexConfirmationKey(user), tx.Store().Delete(lockKey(id)), tx.Store().Delete(usedCodeKey(id)))
}

// activeUser returns a user who is not blocked, or nil. tx must be the superuser's.
func activeUser(tx *objects.Tx, id graph.ID) *objects.Object {
	if user := tx.Get(id); user != nil && user.Is(userType) && !user.Bool("blocked") {
		return user
	}
	return nil
}

func passwordHash(user *objects.Object) string {
	hash, _ := user.Stored("password").(graph.Sealed)
	return string(hash)
}

func displayName(user *objects.Object) string { return cmp.Or(user.Name(), user.Text("eMail")) }

// keepBooks runs a transaction beside the request's own, which may fail. Not even a full quota stops it.
func keepBooks(c *kernel.Call, fn func(tx *objects.Tx) error) error {
	return c.App.Run(c.Context, objects.Origin{Caller: objects.Superuser, IgnoreQuota: true}, fn)
}
