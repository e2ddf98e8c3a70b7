package cli

import (
	"github.com/graft-dev/graft/host/internal/plugincli"
	"github.com/graft-dev/graft/host/internal/typegen"
)

func init() { others = append(others, plugincli.Commands, typegen.Commands) }
