package assemble

import "github.com/graft-dev/graft/host/internal/pages"

func init() { register(48, pages.Install) }
