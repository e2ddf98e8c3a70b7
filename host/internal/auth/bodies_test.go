package auth_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/web"
)

func TestLargeBodiesOfStrangersAreNotRead(t *testing.T) {
	s := newSite(t)
	large := `{"name": "` + strings.Repeat("x", 2<<20) + `"}`
	for path, want := range map[string]int{"/structr/rest/Group": 401, "/structr/rest/login": 413, "/structr/login": 413, "/structr/admin/token": 413,
		"/structr/flow/any": 404, "/structr/deploy": 401} {
		content := strings.NewReader(large)
		var response web.Response
		s.Serve(t.Context(), &web.Request{Method: "POST", Path: path, Client: netip.IPv6Loopback(),
			Content: content, ContentLength: content.Size(), MaxBody: 64 << 20}, &response)
		if response.Status != want || content.Len() != len(large) {
			t.Errorf("%s gave %d, and %d bytes were read", path, response.Status, len(large)-content.Len())
		}
	}
	s.Admin.OverSocket().Must("POST", "~/MailTemplate", strings.Replace(large, "name", "text", 1))
}
