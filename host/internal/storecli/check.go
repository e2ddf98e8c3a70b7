package storecli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/graft-dev/graft/host/internal/backup"
	"github.com/graft-dev/graft/host/internal/kernel"
)

func checkCommand() *cobra.Command {
	var what *target
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Verify that every tenant's indexes and links agree with its objects",
		Example: "  graft check --url http://127.0.0.1:8082\n  graft check --data ./graft-data",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			reports, err := check(cmd, what)
			if err != nil {
				return err
			}
			return printReports(cmd.OutOrStdout(), reports)
		},
	}
	what = targetOf(cmd)
	return cmd
}

func check(cmd *cobra.Command, what *target) (reports []backup.Report, err error) {
	if what.isServer() {
		var answer struct{ Result []backup.Report }
		err = what.fetch(backup.CheckPath, func(body io.Reader) error { return json.NewDecoder(body).Decode(&answer) })
		return answer.Result, err
	}
	err = what.open(func(k *kernel.Kernel) (err error) {
		reports, err = backup.Check(cmd.Context(), k)
		return err
	})
	return reports, err
}

func printReports(out io.Writer, reports []backup.Report) error {
	var text []byte
	problems := 0
	for _, r := range reports {
		text = fmt.Appendf(text, "%s: %d nodes, %d links, %d index entries, %d problems\n", r.Tenant, r.Nodes, r.Links, r.IndexEntries, r.ProblemCount)
		for _, problem := range r.Problems {
			text = fmt.Appendf(text, "  %s\n", problem)
		}
		problems += r.ProblemCount
	}
	if _, err := out.Write(text); err != nil || problems == 0 {
		return err
	}
	return errors.New("the check found problems; the maintenance command rebuildIndex mends indexes, and for all else restore a backup")
}
