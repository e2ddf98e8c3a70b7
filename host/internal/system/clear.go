package system

import (
	"context"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// clearDatabase drops the tenant's keys in one step of the store's own, which unlike a transaction
// has no limit on its size. A crash right after it leaves a first start.
func clearDatabase(k *kernel.Kernel, tx *objects.Tx) error {
	app, response, ctx, account := tx.App, tx.Response, context.WithoutCancel(tx.Context()), credentialsOf(tx.Me())
	restart := func(tx *objects.Tx) error {
		if err := k.Initialize(tx); err != nil || app.IsDefault() {
			return err
		}
		// A tenant's first password is known to its operator only, so the caller keeps their way in.
		admin, err := tx.Create("User", value.MapOf("isAdmin", true))
		if err != nil {
			return err
		}
		return admin.StoreKeys(account...)
	}
	tx.AfterCommit(func() {
		if app.IsDefault() {
			defer k.Pause()()
		}
		err := app.Store.DropTenant(ctx, app.Name)
		if app.FlushCaches(); err == nil {
			err = app.RunAsSuperuser(ctx, restart)
		}
		if err != nil {
			app.Log.Error("Clearing the database failed", "error", err)
			response.Fail(fault.From(err))
		}
	})
	return nil
}

// credentialsOf gives the stored values with which a user signs in.
func credentialsOf(user *objects.Object) (values []graph.Prop) {
	for _, name := range []string{"name", "eMail", "password", "isTwoFactorUser", "twoFactorSecret", "twoFactorConfirmed"} {
		values = append(values, graph.Prop{Name: name, Value: user.Stored(name)})
	}
	return values
}
