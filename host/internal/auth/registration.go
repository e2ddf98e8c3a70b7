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
	var result kernel.Result
	var user *objects.Object
	err = tx.Sudo(func() (err error) {
		if user, err = userByAddress(tx, address); err != nil || user != nil && (isConfirmed(user) || user.Bool("blocked")) {
			user = nil
			return err
		}
		if user == nil {
			result.Status = http.StatusCreated
		}
		key := rand.Text()
		if user, err = awaitConfirmation(tx, user, address, key, registrationData(tx, fields)); err != nil {
			return err
		}
		return s.sendLink(c, tx, registrationMail, address, key)
	})
	if user != nil {
		actAs(user)
	}
	return result, err
}

// awaitConfirmation gives an unconfirmed user a new key. If user is nil it creates one.
func awaitConfirmation(tx *objects.Tx, user *objects.Object, address, key string, data *value.Map) (*objects.Object, error) {
	data.Set("eMail", address)
	data.Set("confirmationKey", key)
	switch {
	case user == nil:
		return tx.Create(userType, data)
	case user.Get("createdBy") == nil:
		// The link confirms what this request gave, and never a password from an earlier one.
		return user, cmp.Or(user.Store("password", nil), user.Update(data))
	}
	// An admin has invited this user, and chosen their values.
	return user, user.Set("confirmationKey", key)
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
	due := time.Now().Add(bookkeepingTime)
	tx.Finally(func() { time.Sleep(time.Until(due)) })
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
