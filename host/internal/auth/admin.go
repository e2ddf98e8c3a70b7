package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/host/internal/web"
	"github.com/graft-dev/graft/internal/password"
	"github.com/graft-dev/graft/storage/graph"
)

// AdminName is the name of a tenant's first user.
const AdminName = "admin"

const defaultPassword = "admin"

// SetAdmin gives a tenant the user admin with this password, as Recover does. secret is the text,
// or its hash as a graph.Sealed. tx must be the superuser's.
func SetAdmin(tx *objects.Tx, secret any) error { return Recover(tx, AdminName, secret) }

// Recover lets a user sign in again: with a new password, unblocked, with a second factor to be set
// up anew and with no sessions. If no admin is named admin, that user is created.
func Recover(tx *objects.Tx, name string, secret any) error {
	users, err := usersNamed(tx, name)
	if err != nil {
		return err
	}
	// A namesake who is no admin must not become one: anybody may have chosen the name.
	if name == AdminName {
		users = slices.DeleteFunc(users, func(user *objects.Object) bool { return !user.Bool("isAdmin") })
	}
	if len(users) == 0 && name != AdminName {
		return fmt.Errorf("no user has the name or e-mail address %q", name)
	}
	if len(users) == 0 {
		admin, err := tx.Create(userType, value.MapOf("name", AdminName, "isAdmin", true))
		if err != nil {
			return err
		}
		return admin.Store("password", secret)
	}
	user := users[0]
	if text, isText := secret.(string); isText {
		hash, err := password.Hash(tx.Context(), text)
		if err != nil {
			return err
		}
		secret = graph.Sealed(hash)
	}
	// Quietly, because a broken onSave may be the very reason for the recovery.
	return cmp.Or(unindexConfirmationKey(user), clearFailures(user), revokeAll(tx, user.ID()),
		user.StoreQuietly(graph.Prop{Name: "password", Value: secret}, graph.Prop{Name: "blocked"}, graph.Prop{Name: "confirmationKey"},
			graph.Prop{Name: "isTwoFactorUser"}, graph.Prop{Name: "twoFactorConfirmed"}, graph.Prop{Name: "twoFactorSecret"}))
}

func createOperator(tx *objects.Tx) error {
	if !tx.App.IsDefault() {
		return nil
	}
	chosen := adminPassword.Get(tx.App.Config)
	if chosen == "" {
		tx.AfterCommit(func() {
			tx.App.Log.Warn("Created the user admin with the password admin, which works only from this machine")
		})
	}
	return SetAdmin(tx, cmp.Or(chosen, defaultPassword))
}

// hasDefaultPassword hashes at most once for each stored hash.
func hasDefaultPassword(ctx context.Context, app *objects.App, hash string) (bool, error) {
	if isDefault, known := memoryOf(app).defaults.get(hash); known || !password.IsHash(hash) {
		return isDefault, nil
	}
	isDefault, err := password.Verify(ctx, hash, defaultPassword)
	if err == nil {
		memoryOf(app).defaults.put(hash, isDefault)
	}
	return isDefault, err
}

// withDefaultPassword calls fn if the first operator still has the default password.
func (s *Service) withDefaultPassword(ctx context.Context, fn func(operator *objects.Object) error) error {
	app, err := s.kernel.App(ctx, objects.DefaultTenant)
	if err != nil {
		return err
	}
	return app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		operator, err := tx.First(query.Query{Type: userType, Sort: query.ByAge,
			Where: []query.Cond{query.Equal("name", AdminName), query.Equal("isAdmin", true)}})
		if operator == nil {
			return err
		}
		if isDefault, err := hasDefaultPassword(ctx, app, passwordHash(operator)); !isDefault {
			return err
		}
		return fn(operator)
	})
}

// RefuseDefaultPassword is an error while the user admin has the default password.
func (s *Service) RefuseDefaultPassword(ctx context.Context) error {
	return s.withDefaultPassword(ctx, func(*objects.Object) error {
		return errors.New("the user admin still has the password admin; set another in GRAFT_ADMIN_PASSWORD")
	})
}

// replaceDefaultPassword lets an operator follow the advice of RefuseDefaultPassword after the first start.
func (s *Service) replaceDefaultPassword(ctx context.Context) error {
	chosen := adminPassword.Get(s.kernel.Config)
	if chosen == "" || chosen == defaultPassword {
		return nil
	}
	return s.withDefaultPassword(ctx, func(operator *objects.Object) error {
		hash, err := password.Hash(ctx, chosen)
		if err != nil {
			return fmt.Errorf("%s: %w", adminPassword.Name, err)
		}
		return cmp.Or(operator.StoreQuietly(graph.Prop{Name: "password", Value: graph.Sealed(hash)}), revokeAll(operator.Tx(), operator.ID()))
	})
}

// isDefaultFromOutside catches the default password behind a proxy, and on a page whose own host
// name was made to resolve to loopback.
func isDefaultFromOutside(c *kernel.Call, user *objects.Object, plain string) bool {
	return plain == defaultPassword && c.App.IsDefault() && !isLocal(c.Request) && user.Bool("isAdmin")
}

func isLocal(r *web.Request) bool {
	if r.IsForwarded() {
		return false
	}
	host := (&url.URL{Host: r.Host}).Hostname()
	if strings.EqualFold(host, "localhost") {
		return r.Peer.IsLoopback()
	}
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback() && r.Peer.IsLoopback()
}
