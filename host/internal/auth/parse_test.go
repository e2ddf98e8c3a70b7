package auth

import (
	"bytes"
	"crypto/sha256"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/golang-jwt/jwt/v5"

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/web"
)

func TestPreferredLocale(t *testing.T) {
	for header, want := range map[string]string{"": "", "*": "", "de-at": "de_AT", "fr;q=0.2, zh-Hant-TW;q=0.9, en;q=0.9": "zh_TW",
		"es-419,es;q=0.5": "es_419", "de;q=0": "", "<script>, da": "da"} {
		if got := preferredLocale(header); got != want {
			t.Errorf("%q gave %q, want %q", header, got, want)
		}
	}
}

func FuzzLocaleIsAlwaysPlain(f *testing.F) {
	plain := regexp.MustCompile(`^([a-z]{2,3}(_([A-Z]{2}|\d{3}))?)?$`)
	f.Add("de-DE,de;q=0.9,a<b,\xff_İ")
	f.Fuzz(func(t *testing.T, header string) {
		if locale := preferredLocale(header); !plain.MatchString(locale) {
			t.Errorf("%q gave %q", header, locale)
		}
	})
}

func FuzzTicketHasOneSpelling(f *testing.F) {
	secret := strings.Repeat("B", 56)
	f.Add(secret, secret[:55]+"\n")
	f.Add(secret, secret[:55]+"C")
	f.Fuzz(func(t *testing.T, a, b string) {
		if first := parseTicket(sessionTicket, a); a != b && !first.user.IsZero() && first == parseTicket(sessionTicket, b) {
			t.Errorf("%q and %q are the same ticket", a, b)
		}
	})
}

func FuzzFormsAreReadOrRefused(f *testing.F) {
	f.Add("", []byte("name=j%F6rg&password=%zz"))
	f.Add("text/plain", []byte(` {"name": 7}`))
	f.Add("multipart/form-data; boundary=b", []byte("--b\r\nContent-Disposition: form-data; name=name\r\n\r\n\xff\r\n--b--"))
	f.Fuzz(func(t *testing.T, contentType string, body []byte) {
		fields, err := formFields(&web.Request{Headers: web.Headers{{Name: "Content-Type", Value: contentType}},
			Content: bytes.NewReader(body), ContentLength: int64(len(body)), MaxBody: maxFormSize})
		if err != nil && fault.From(err).Code/100 != 4 || err == nil && !utf8.ValidString(fields.Text("name")) {
			t.Errorf("the name is %q, with the error %v", fields.Text("name"), err)
		}
	})
}

func FuzzNoTokenHoldsWithoutTheKey(f *testing.F) {
	claims := jwt.RegisteredClaims{Subject: strings.Repeat("a", 32), ID: secretEncoding.EncodeToString(make([]byte, sha256.Size)),
		ExpiresAt: jwt.NewNumericDate(time.Now().Add(time.Hour))}
	seed, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte("one key"))
	if _, holds := parseToken(seed, []byte("one key")); err != nil || !holds {
		f.Fatalf("the seed does not hold with its own key: %v", err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, token string) {
		if _, holds := parseToken(token, []byte("another key")); holds {
			t.Errorf("%q was accepted", token)
		}
	})
}
