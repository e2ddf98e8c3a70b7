package scripts_test

import (
	"testing"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
)

// BenchmarkMethod calls methods in transactions of their own, with limits and reset. "empty" has no
// source, and so is the baseline without a guest.
func BenchmarkMethod(b *testing.B) {
	p := start(b)
	app := apptest.DefaultApp(b, p.Kernel)
	for _, c := range [][2]string{
		{"empty", ""},
		{"trivial", "{ return 42; }"},
		{"read", "{ return {name: $.this.name, next: $.this.priority + 1, status: $.this.status}; }"},
		{"structrscript", "concat(upper(this.name), ' ', this.status)"},
		{"update", "{ $.this.priority += 1; }"},
		{"sort500", "{ const a = []; for (let i = 0; i < 500; i++) a.push({id: i, key: i * 7919 % 500}); return a.sort((x, y) => x.key - y.key)[0].id; }"},
	} {
		p.method(c[0], c[1])
		call := func(tx *objects.Tx) error {
			_, err := scripts.CallMethod(tx, tx.GetByText(p.atlas), "", c[0], nil)
			return err
		}
		p.Run(call)
		b.Run(c[0], func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := app.RunAsSuperuser(b.Context(), call); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkRun is one more run on a leased instance: what a page block or a virtual row costs.
func BenchmarkRun(b *testing.B) {
	p := start(b, "sandbox.timeout = 1h")
	for _, c := range [][2]string{
		{"constant", "true"},
		{"path", "row.name"},
		{"filter", "eq(this.status, 'active')"},
		{"builtin", "upper(this.name)"},
		{"javascript", "'$' + $.this.budget.toFixed(2)"},
	} {
		code := scripts.Compile(c[0], c[1], scripts.Expression)
		b.Run(c[0], func(b *testing.B) {
			p.Run(func(tx *objects.Tx) error {
				this := tx.GetByText(p.atlas)
				env := scripts.Env{This: this, Scope: scripts.Vars{"row": this}, ReadOnly: true}
				_, err := scripts.Run(tx, code, env)
				b.ReportAllocs()
				for err == nil && b.Loop() {
					_, err = scripts.Run(tx, code, env)
				}
				return err
			})
		})
	}
}
