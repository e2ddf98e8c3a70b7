package scripts_test

import (
	"fmt"
	"testing"

	"github.com/graft-dev/graft/abi"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/scripts"
	"github.com/graft-dev/graft/host/internal/value"
)

func outcome(result any, err error) string {
	return fmt.Sprint(string(value.AppendJSON(nil, result)), err, scripts.FailureOf(err))
}

func TestRunEachGivesWhatRunGives(t *testing.T) {
	p := start(t, "sandbox.output = 256KiB")
	p.Run(func(tx *objects.Tx) error {
		var rows []*objects.Object
		for i := range 300 {
			row, err := tx.Create("Project", value.MapOf("name", fmt.Sprint("P", i), "priority", i))
			if err != nil {
				return err
			}
			rows = append(rows, row)
		}
		env := scripts.Env{Kind: abi.KindOutput, ReadOnly: true}
		for _, source := range []string{
			"concat(this.name, input.priority)", "$.input.name + $.this.priority", "", "{ ( }", "wasm:no/such",
			"{ if (this.priority % 3) throw new Error(this.name); await 1; this }",
			"{ if (this.priority % 2) $.print(this.name); if (this.priority % 5 == 0) $.error('a', this.name); 1 }",
			"{ if (this.priority == 7) Promise.reject(1); if (this.priority == 9) this.name = 'x'; 1 }",
			"'x'.repeat(this.priority < 20 ? 100000 : 1)",
		} {
			code, seen := scripts.Compile("test", source, scripts.Expression), 0
			scripts.RunEach(tx, code, env, rows, func(i int, result any, err error) {
				alone := env
				alone.This = rows[i]
				if got, want := outcome(result, err), outcome(scripts.Run(tx, code, alone)); got != want || i != seen {
					t.Fatalf("%s, row %d of %d: got %.200s, want %.200s", source, i, seen, got, want)
				}
				seen++
			})
			if seen != len(rows) {
				t.Errorf("%s ran on %d rows", source, seen)
			}
		}
		return nil
	})
}
