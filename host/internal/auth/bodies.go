package auth

import (
	"strings"

	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/rest"
)

// uncheckedBody is the most that is read from a caller who may turn out to have no access.
const uncheckedBody = 1 << 20

// guardBodies keeps strangers from filling memory. REST reads a body before its transaction begins,
// so for a large one access is checked ahead of that. The endpoints for accounts, which are usually
// open to everyone, take only small bodies.
func (s *Service) guardBodies(c *kernel.Call, next kernel.Handler) error {
	r := c.Request
	if r.Content == nil || c.Route == nil || c.Route.Path != rest.Prefix+"*" {
		return next(c)
	}
	if first, _, _ := strings.Cut(c.Rest, "/"); first != "me" && s.resources[first] != nil {
		r.MaxBody = min(r.MaxBody, maxFormSize)
	} else if r.ContentLength < 0 || r.ContentLength > uncheckedBody {
		err := c.Run(func(tx *objects.Tx) error {
			_, _, err := rest.Open(c, tx, c.Rest)
			return err
		})
		if err != nil {
			return err
		}
	}
	return next(c)
}
