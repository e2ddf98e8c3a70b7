package backup

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
)

// maxListedProblems keeps the report of a badly damaged tenant readable.
const maxListedProblems = 100

// Report is what Check found in one tenant.
type Report struct {
	Tenant       string `json:"tenant"`
	Nodes        int    `json:"nodes"`
	Links        int    `json:"links"`
	IndexEntries int    `json:"indexEntries"`
	ProblemCount int    `json:"problemCount"`
	// Problems holds the first ones.
	Problems []string `json:"problems"`
}

var errChecked = errors.New("the check is done")

// Check reads all of the store, and verifies each tenant's indexes and links. It changes nothing.
// The kernel's model must be sealed, but the kernel need not run.
func Check(ctx context.Context, k *kernel.Kernel) ([]Report, error) {
	reports := []Report{}
	// Reading every key also has the store verify its checksums.
	err := k.Store.Export(ctx, func(tenant string, _, _ []byte) error {
		if !strings.HasPrefix(tenant, ".") && (len(reports) == 0 || reports[len(reports)-1].Tenant != tenant) {
			reports = append(reports, Report{Tenant: tenant})
		}
		return nil
	})
	for i := 0; i < len(reports) && err == nil; i++ {
		err = checkTenant(ctx, k, &reports[i])
	}
	return reports, err
}

func checkTenant(ctx context.Context, k *kernel.Kernel, report *Report) error {
	app := objects.NewApp(report.Tenant, k.Model, k.Store, k.Config, k.Log)
	err := app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		*report = Report{Tenant: app.Name, Problems: []string{}}
		// Indexes that a newer release adds when it first serves the tenant are not missing.
		if err := tx.SyncIndexes(); err != nil {
			return err
		}
		census, err := objects.Check(tx, func(problem string) {
			if report.ProblemCount++; report.ProblemCount <= maxListedProblems {
				report.Problems = append(report.Problems, problem)
			}
		})
		if err != nil {
			return err
		}
		report.Nodes, report.Links, report.IndexEntries = census.Nodes, census.Links, census.IndexEntries
		return errChecked // rolls back
	})
	if errors.Is(err, errChecked) {
		return nil
	}
	return fmt.Errorf("checking the tenant %s: %w", app.Name, err)
}
