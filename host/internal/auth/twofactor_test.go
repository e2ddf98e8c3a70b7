package auth_test

import (
	"bytes"
	"encoding/base64"
	"image/png"
	"net/url"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/graft-dev/graft/host/internal/apptest"
	"github.com/graft-dev/graft/host/internal/objects"
)

func newTwoFactorSite(t *testing.T, settings ...string) site {
	s := newSite(t, append(settings, "security.twofactorauthentication.logintimeout = 600")...)
	s.Admin.Must("PUT", s.ann, `{"isTwoFactorUser": true}`)
	return s
}

// code is what ann's authenticator app shows.
func (s site) code() (code string) {
	s.Run(func(tx *objects.Tx) (err error) {
		secret, _ := tx.GetByText(s.ann[len("~/User/"):]).Stored("twoFactorSecret").(string)
		code, err = totp.GenerateCode(secret, time.Now())
		return err
	})
	return code
}

func (s site) challenge() string { return s.post("~/login", annsLogin).Want(202).Header.Get("token") }

func (s site) answer(token, code string) *apptest.Response {
	return s.post("~/login", map[string]string{"twoFactorToken": token, "twoFactorCode": code})
}

func TestEnrolmentAndSingleUseOfACode(t *testing.T) {
	s := newTwoFactorSite(t)
	first := s.post("~/login", annsLogin).Want(202)
	picture, err := base64.URLEncoding.DecodeString(first.Header.Get("qrdata"))
	if err == nil {
		_, err = png.Decode(bytes.NewReader(picture))
	}
	if err != nil {
		t.Fatal(err)
	}
	// The picture stays the same until a code confirms it.
	wantHeader(t, s.post("~/login", annsLogin), "qrdata", first.Header.Get("qrdata"))
	me(s.Anonymous.With("X-StructrSessionToken", first.Header.Get("token"))).Want(401)
	code := s.code()
	me(s.browser(s.answer(first.Header.Get("token"), code[:3]+" "+code[3:]).Want(200))).Want(200)
	wantHeader(t, s.answer(s.challenge(), code).Want(401), "reason", "wrongTwoFactorCode")
}

func TestChallengeExpires(t *testing.T) {
	s := newTwoFactorSite(t)
	token := s.challenge()
	s.pass(11 * time.Minute)
	s.answer(token, s.code()).Want(401)
}

func TestThePasswordBuysNoMoreGuessesAtTheCode(t *testing.T) {
	s := newTwoFactorSite(t)
	token := s.challenge()
	for range 5 {
		s.answer(s.challenge(), "guess").Want(401)
	}
	wantHeader(t, s.answer(token, s.code()).Want(401), "reason", "loginAttempts")
	wantHeader(t, s.post("~/login", annsLogin).Want(401), "reason", "loginAttempts")
}

func TestFormAndResetLinkAskForTheCodeToo(t *testing.T) {
	s := newTwoFactorSite(t, "smtp.testing.only = true", "jsonrestservlet.user.autologin = true")
	s.post("~/reset-password", `{"eMail": "ann@example.org"}`).Want(200)
	var token string
	for _, r := range []*apptest.Response{s.post("/structr/login", "name=ann&password=ann-pw&target=/home"), s.Anonymous.Do("GET", s.loggedLink(t), nil)} {
		wantHeader(t, r.Want(302), "Set-Cookie", "")
		page, err := url.Parse(r.Header.Get("Location"))
		if err != nil || page.Path != "/twofactor" {
			t.Fatalf("led to %v, %v", page, err)
		}
		token = page.Query().Get("token")
	}
	done := s.post("/structr/login", "target=/home&twoFactorToken="+token+"&twoFactorCode="+s.code())
	wantHeader(t, done, "Location", "/home")
	me(s.browser(done)).Want(200)
}
