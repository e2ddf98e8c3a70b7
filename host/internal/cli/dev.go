package cli

import "github.com/graft-dev/graft/host/internal/dev"

func init() { others = append(others, dev.Commands) }
