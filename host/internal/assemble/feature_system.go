package assemble

import (
	"github.com/graft-dev/graft/host/internal/events"
	"github.com/graft-dev/graft/host/internal/openapi"
	"github.com/graft-dev/graft/host/internal/system"
)

func init() {
	register(5, system.Install)
	register(40, events.Install)
	register(56, openapi.Install)
}
