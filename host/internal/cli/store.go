package cli

import "github.com/graft-dev/graft/host/internal/storecli"

func init() { others = append(others, storecli.Commands) }
