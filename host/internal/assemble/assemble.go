// Package assemble puts all features together into one server.
package assemble

import (
	"cmp"
	"slices"

	"github.com/graft-dev/graft/host/internal/kernel"
)

type feature struct {
	order   int
	install func(*kernel.Kernel) error
}

var features []feature

func register(order int, install func(*kernel.Kernel) error) {
	features = append(features, feature{order, install})
}

// New makes a kernel with every feature. The caller starts and stops it.
func New(options kernel.Options) (*kernel.Kernel, error) {
	k := kernel.New(options)
	for _, f := range slices.SortedStableFunc(slices.Values(features), func(a, b feature) int { return cmp.Compare(a.order, b.order) }) {
		if err := f.install(k); err != nil {
			return nil, err
		}
	}
	return k, nil
}
