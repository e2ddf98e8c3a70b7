package auth

import (
	"cmp"
	"fmt"
	"net/http"

	"github.com/graft-dev/graft/host/internal/eventlog"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/query"
	"github.com/graft-dev/graft/host/internal/schema"
	"github.com/graft-dev/graft/storage/graph"
)

const accessType = "ResourceAccess"

// verbFlags are the bits of a ResourceAccess's flags.
var verbFlags = map[string]struct{ signedIn, anonymous int64 }{
	http.MethodGet: {1, 16}, http.MethodPut: {2, 32}, http.MethodPost: {4, 64}, http.MethodDelete: {8, 128},
	http.MethodHead: {1024, 2048}, http.MethodPatch: {4096, 8192},
}

// accessRules holds a tenant's resource access permissions by signature.
type accessRules map[string][]accessRule

type accessRule struct {
	id    graph.ID
	flags int64
	// forAll and forSignedIn spare the look at the object's grants.
	forAll, forSignedIn bool
}

func (s *Service) installAccess(k *kernel.Kernel) {
	k.Model.DefineType(schema.TypeDef{Name: accessType, AdminOnly: true, Views: schema.Shown("signature", "flags"),
		Properties: []schema.PropertyDef{{Name: "signature", Type: "String", NotNull: true, Indexed: true}, {Name: "flags", Type: "Long", NotNull: true}}})
	k.Model.Attach(objects.Behaviour{Type: schema.Security, Validate: limitGrantedAccess})
	s.access = objects.NewPart(k.Model, objects.PartOptions[accessRules]{Name: "access", Watch: []string{accessType}, Build: buildAccessRules})
	k.Authorize = s.authorize
}

// isUnlimited is true for a permission that was never given a visibility flag or a grant.
func isUnlimited(permission *objects.Object) bool {
	return permission.Stored(objects.VisibleToPublic) == nil && permission.Stored(objects.VisibleToAuthenticated) == nil
}

// limitGrantedAccess marks a permission at its first grant, so that revoking the last one does not
// open it to everyone.
func limitGrantedAccess(c *objects.Change) error {
	grantee, id := c.Object.Ends()
	permission := c.Object.Tx().Get(id)
	if permission == nil || !permission.Is(accessType) || !isUnlimited(permission) || permission.Text("createdBy") == grantee.String() {
		return nil
	}
	return permission.Store(objects.VisibleToPublic, false)
}

func buildAccessRules(tx *objects.Tx, _ accessRules) (accessRules, error) {
	permissions, err := tx.Find(query.Query{Type: accessType})
	rules := accessRules{}
	for _, p := range permissions {
		rules[p.Text("signature")] = append(rules[p.Text("signature")], accessRule{id: p.ID(), flags: p.Int("flags"),
			forAll: isUnlimited(p) || p.Bool(objects.VisibleToPublic), forSignedIn: p.Bool(objects.VisibleToAuthenticated)})
	}
	return rules, err
}

func (s *Service) authorize(tx *objects.Tx, method string, signatures ...string) error {
	caller := tx.Caller()
	if caller.Admin || method == http.MethodOptions {
		return nil
	}
	rules, err := s.access.Get(tx)
	if err != nil {
		return err
	}
	anonymous, bit := caller.IsAnonymous(), verbFlags[method].signedIn
	if anonymous {
		bit = verbFlags[method].anonymous
	}
	for _, signature := range signatures {
		for _, rule := range rules[signature] {
			if rule.flags&bit != 0 && (rule.forAll || !anonymous && (rule.forSignedIn || tx.Get(rule.id) != nil)) {
				return nil
			}
		}
	}
	who, signature := "anonymous users", cmp.Or(signatures...)
	if !anonymous {
		who = "user '" + caller.Name + "'"
	}
	message := fmt.Sprintf("Found no resource access permission for %s with signature '%s' and method '%s'.", who, signature, method)
	tx.App.Log.Info(message)
	tx.App.Events.Record(eventlog.ResourceAccess, message, "raw", signature, "method", method, "anonymous", anonymous, "user", caller.Name)
	return unauthorized("Forbidden")
}
