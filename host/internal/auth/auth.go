// Package auth decides who is calling and whether they may use a URL. What they may do to each
// object is decided in package objects.
//
// All that must hold across restarts and nodes is in the tenant's store. Memory holds only caches,
// each checked against the store on every use, and rate limits, which count for each node.
package auth

import (
	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/graft-dev/graft/host/internal/cors"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/mail"
	"github.com/graft-dev/graft/host/internal/objects"
)

const userType = "User"

// Service is a server's authentication.
type Service struct {
	// OnLogin and OnLogout, if set, run in the request's transaction, with the user as its caller.
	// An error refuses the login or logout.
	OnLogin, OnLogout func(tx *objects.Tx, user *objects.Object) error
	// ErrorPageName, if set, names the page that shows a status to the caller, or gives "".
	ErrorPageName func(tx *objects.Tx, status int) string

	kernel    *kernel.Kernel
	cors      *cors.Service
	outbox    *mail.Outbox
	access    *objects.Part[accessRules]
	issuers   cache[string, *oidc.Provider]
	resources map[string]*kernel.Resource
	listenURL string
}

// Of returns a kernel's service.
func Of(k *kernel.Kernel) *Service { return objects.Local[Service](&k.Locals) }

// SetListenURL says where the server listens, for links in mails. Call it before the first request.
func (s *Service) SetListenURL(url string) { s.listenURL = url }

// Install adds authentication, resource access permissions and the endpoints for accounts.
func Install(k *kernel.Kernel) error {
	s := Of(k)
	s.kernel, s.cors, s.outbox = k, cors.Of(k), mail.NewOutbox(k.Config)
	k.OnStop(s.outbox.Close)
	k.Authenticate = s.authenticate
	k.Use(refuseWrongHeaders)
	k.Use(s.guardBodies)
	k.OnFirstUse(createOperator)
	k.OnStart(s.replaceDefaultPassword)
	attachUserBehaviour(k.Model)
	s.installAccess(k)
	s.installEndpoints(k)
	s.installForms(k)
	s.installMail(k)
	s.installOAuth(k)
	return nil
}

// memory is what a node remembers for a tenant.
type memory struct {
	passwords cache[string, knownPassword]
	tokens    cache[string, knownToken]
	// defaults says of a password hash whether it is that of the default password.
	defaults cache[string, bool]
	failures limiter
	mails    limiter
}

func memoryOf(app *objects.App) *memory { return objects.Local[memory](&app.Locals) }
