package adminui_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"
)

func TestSignInWithTwoFactors(t *testing.T) {
	const secret = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
	s := startServer(t)
	a := openUI(t, s.URL())
	s.Admin.Must(http.MethodPut, "~/me", map[string]any{"isTwoFactorUser": true, "twoFactorSecret": secret})
	a.fill("Name or e-mail", "admin")
	a.fill("Password", "admin")
	a.Press("Enter")
	a.WaitFor("document.querySelector('img[alt^=QR]').naturalWidth > 0")
	a.look("two-factor")
	code, err := totp.GenerateCode(secret, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	a.fill("Code from your authenticator app", code)
	a.Press("Enter")
	a.WaitFor("document.querySelector('.shell .screen')")
	a.noProblems()
}

// TestRenewsTheTokenOnce moves the browser's clock past the token's life, and opens a screen that
// sends several requests at once.
func TestRenewsTheTokenOnce(t *testing.T) {
	a, _ := signedIn(t)
	a.WaitFor("document.querySelector('.tiles') && driver.idle()")
	a.Eval("{ const now = Date.now; Date.now = () => now() + 2 * 3600_000 }", nil)
	a.click("Schema")
	a.see("2 types")
	a.click("Routes")
	a.see("No routes yet")
	var tokenRequests int
	a.Eval("performance.getEntriesByName(location.origin + '/structr/admin/token').length", &tokenRequests)
	if tokenRequests != 2 {
		t.Errorf("%d requests for a token, want the sign-in and one renewal", tokenRequests)
	}
	a.noProblems()
}
