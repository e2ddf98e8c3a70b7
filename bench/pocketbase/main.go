// Command pocketbase is PocketBase with its JavaScript hooks, as the benchmark
// runs it, plus a command that seeds it. It is a module of its own to keep
// PocketBase, and the newer Go it needs, out of graft's go.mod.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/pocketbase/pocketbase"
	"github.com/pocketbase/pocketbase/core"
	"github.com/pocketbase/pocketbase/plugins/jsvm"
	"github.com/spf13/cobra"
)

const (
	// hooksPoolSize is the default of PocketBase's own binary.
	hooksPoolSize = 15
	offerCount    = 1000
)

func main() {
	app := pocketbase.New()
	jsvm.MustRegister(app, jsvm.Config{HooksDir: os.Getenv("HOOKS_DIR"), HooksPoolSize: hooksPoolSize})
	app.RootCmd.AddCommand(&cobra.Command{
		Use:  "seed ITEMS.json EMAIL PASSWORD",
		Args: cobra.ExactArgs(3),
		Run: func(_ *cobra.Command, args []string) {
			if err := seed(app, args[0], args[1], args[2]); err != nil {
				log.Fatal(err)
			}
		},
	})
	// Without a superuser, PocketBase would open its installer in a browser.
	app.OnServe().BindFunc(func(event *core.ServeEvent) error {
		event.InstallerFunc = nil
		return event.Next()
	})
	if err := app.Start(); err != nil {
		log.Fatal(err)
	}
}

func seed(app core.App, itemsFile, email, password string) error {
	text, err := os.ReadFile(itemsFile)
	if err != nil {
		return err
	}
	var items []map[string]any
	if err := json.Unmarshal(text, &items); err != nil {
		return err
	}
	app.Settings().Logs.MaxDays = 0 // turns the request log off
	if err := app.Save(app.Settings()); err != nil {
		return err
	}
	users, err := app.FindCollectionByNameOrId("users")
	if err != nil {
		return err
	}
	user := core.NewRecord(users)
	user.SetEmail(email)
	user.SetPassword(password)
	if err := app.Save(user); err != nil {
		return err
	}
	if err := fill(app, "items", items); err != nil {
		return err
	}
	return fill(app, "offers", items[:offerCount])
}

func fill(app core.App, name string, items []map[string]any) error {
	collection := itemCollection(name)
	if err := app.Save(collection); err != nil {
		return err
	}
	return app.RunInTransaction(func(tx core.App) error {
		for _, item := range items {
			record := core.NewRecord(collection)
			record.Load(item)
			if err := tx.Save(record); err != nil {
				return err
			}
		}
		return nil
	})
}

func itemCollection(name string) *core.Collection {
	signedIn := `@request.auth.id != ""`
	items := core.NewBaseCollection(name)
	items.ListRule, items.ViewRule, items.CreateRule, items.UpdateRule = &signedIn, &signedIn, &signedIn, &signedIn
	items.Fields.Add(
		&core.TextField{Name: "name"},
		&core.TextField{Name: "category"},
		&core.NumberField{Name: "price", OnlyInt: true},
		&core.NumberField{Name: "quantity", OnlyInt: true},
		&core.NumberField{Name: "visits", OnlyInt: true},
	)
	items.AddIndex(name+"_category", false, "category", "")
	return items
}
