package auth

import (
	"regexp"
	"strings"
	"testing"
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
