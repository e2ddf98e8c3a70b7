package auth

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"time"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/mail"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
)

const resetLife = 30 * time.Minute

// mailsPerAddress keeps the server from being used to fill somebody's inbox.
var mailsPerAddress = rate{10, time.Hour}

// requestedAddress checks a request that leads to a mail.
func requestedAddress(c *kernel.Call, tx *objects.Tx, fields *value.Map) (string, error) {
	if !c.App.HasFeature("mail") {
		return "", fault.Forbidden("This tenant may not send mail; an operator can add mail to its features")
	}
	address := normalAddress(fields.Text("eMail"))
	if address == "" {
		return "", fault.Invalid(fault.Entry{Type: userType, Property: "eMail", Token: "must_not_be_empty"})
	}
	if !mail.IsAddress(address) {
		return "", fault.Invalid(fault.Entry{Type: userType, Property: "eMail", Token: "must_match", Detail: "one address, such as ann@example.org"})
	}
	// No client's name holds an @, so clients and addresses can share a limiter.
	mails := &memoryOf(c.App).mails
	client, perClient := clientOf(c)
	if wait := max(mails.wait(client, perClient), mails.wait(address, mailsPerAddress)); wait > 0 {
		return "", tooManyAttempts(wait)
	}
	tx.Finally(func() { mails.charge(client, perClient) })
	tx.AfterCommit(func() { mails.charge(address, mailsPerAddress) })
	return address, nil
}

func (s *Service) register(c *kernel.Call, tx *objects.Tx, fields *value.Map) (kernel.Result, error) {
	if !autoCreate.Get(c.App.Config) {
		return kernel.Result{}, fault.Unprocessable("Registration is off; the config key %s turns it on", autoCreate.Name)
	}
	address, err := requestedAddress(c, tx, fields)
	if err != nil {
		return kernel.Result{}, err
	}
	defer tx.Become(objects.Superuser)()
	user, err := userByAddress(tx, address)
	if err != nil || user != nil && (isConfirmed(user) || user.Bool("blocked")) {
		return kernel.Result{}, err
	}
	key, data, status := rand.Text(), registrationData(tx, fields), http.StatusOK
	data.Set("eMail", address)
	data.Set("confirmationKey", key)
	switch {
	case user == nil:
		status = http.StatusCreated
		_, err = tx.Create(userType, data)
	case user.Get("createdBy") == nil:
		// The link confirms what this request gave, and never a password from an earlier one.
		err = cmp.Or(user.Store("password", nil), user.Update(data))
	default:
		// An admin has invited this user, and chosen their values.
		err = user.Set("confirmationKey", key)
	}
	if err != nil {
		return kernel.Result{}, err
	}
	return kernel.Result{Status: status}, s.sendLink(c, tx, registrationMail, address, key)
}

// registrationData keeps the listed fields. Even listed, none may give rights or reach other objects.
func registrationData(tx *objects.Tx, fields *value.Map) *value.Map {
	data := value.NewMap(0)
	for _, name := range customAttributes.Get(tx.App.Config) {
		p := tx.Schema().Type(userType).Writable(name)
		if given, ok := fields.Lookup(name); ok && p != nil && p.IsStored() && !p.AdminOnly {
			data.Set(name, given)
		}
	}
	return data
}

func (s *Service) requestReset(c *kernel.Call, tx *objects.Tx, fields *value.Map) (kernel.Result, error) {
	address, err := requestedAddress(c, tx, fields)
	if err != nil {
		return kernel.Result{}, err
	}
	defer tx.Become(objects.Superuser)()
	user, err := userByAddress(tx, address)
	if err != nil {
		return kernel.Result{}, err
	}
	if user == nil || user.Bool("blocked") {
		return kernel.Result{}, writeDecoy(tx)
	}
	key, err := issue(tx, user.ID(), resetTicket, resetLife)
	if err != nil {
		return kernel.Result{}, err
	}
	return kernel.Result{}, s.sendLink(c, tx, resetMail, address, key)
}

func spendResetKey(tx *objects.Tx, key string) (*objects.Object, error) {
	user, err := parseTicket(resetTicket, key).holder(tx)
	if user == nil {
		return nil, err
	}
	err = cmp.Or(revoke(tx, user.ID(), resetTicket), confirmOtherwise(user))
	// Whoever reads the user's mail must not win more guesses at their second factor.
	if !needsSecondFactor(user) {
		err = cmp.Or(err, clearFailures(user))
	}
	return user, err
}

// linkRoute serves the link of a mail.
func (s *Service) linkRoute(kind mailKind, spend func(*objects.Tx, string) (*objects.Object, error)) kernel.Route {
	return kernel.Route{Path: kind.path, Methods: []string{http.MethodGet}, Handle: func(c *kernel.Call) error {
		c.Response.Headers.Set("Cache-Control", "no-store")
		if c.Request.Method == http.MethodHead {
			return nil // mail scanners look before the user does
		}
		return c.Run(func(tx *objects.Tx) error {
			var user *objects.Object
			err := tx.Sudo(func() (err error) {
				user, err = spend(tx, c.Request.Param("key"))
				return err
			})
			target := web.LocalTarget(c.Request.Param("target"))
			switch {
			case err != nil:
				return err
			case user == nil:
				c.Response.Redirect(web.LocalTarget(c.Request.Param("onerror")))
			case autoLogin.Get(c.App.Config):
				return s.enterAndRedirect(c, user, target)
			default:
				c.Response.Redirect(target)
			}
			return nil
		})
	}}
}

// enterAndRedirect signs in a user who has proven their address. That stands for the password, not
// for the second factor.
func (s *Service) enterAndRedirect(c *kernel.Call, user *objects.Object, target string) error {
	if !needsSecondFactor(user) {
		c.Response.Redirect(target)
		return s.enter(c, user)
	}
	pending, err := newChallenge(user)
	if err == nil {
		pending.setHeaders(c)
		redirect(c, pending, target)
	}
	return err
}
