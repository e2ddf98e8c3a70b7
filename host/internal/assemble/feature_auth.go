package assemble

import (
	"github.com/graft-dev/graft/host/internal/auth"
	"github.com/graft-dev/graft/host/internal/cors"
)

func init() {
	register(10, cors.Install)
	register(20, auth.Install)
}
