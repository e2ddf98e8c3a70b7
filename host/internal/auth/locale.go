package auth

import (
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/host/internal/web"
)

// localeOf gives a request's locale, or "" for the default. user may be nil.
func localeOf(r *web.Request, user *objects.Object) (locale string) {
	if strings.Contains(r.RawQuery, "_locale") {
		locale = parseLocale(r.Param("_locale"))
	}
	if locale == "" && user != nil {
		locale = parseLocale(user.Text("locale"))
	}
	if locale == "" {
		locale = parseLocale(r.Cookie("locale"))
	}
	if locale == "" {
		locale = preferredLocale(r.Header("Accept-Language"))
	}
	return locale
}

// parseLocale turns de-at, de_AT or zh-Hant-TW into language_REGION, and what is no locale into "".
func parseLocale(text string) string {
	const letters, digits = "abcdefghijklmnopqrstuvwxyz", "0123456789"
	if text == "" || len(text) > 64 {
		return ""
	}
	parts := strings.Split(strings.ToLower(strings.ReplaceAll(strings.TrimSpace(text), "-", "_")), "_")
	language := parts[0]
	if len(language) < 2 || len(language) > 3 || strings.Trim(language, letters) != "" {
		return ""
	}
	for _, part := range parts[1:min(len(parts), 3)] {
		if len(part) == 2 && strings.Trim(part, letters) == "" || len(part) == 3 && strings.Trim(part, digits) == "" {
			return language + "_" + strings.ToUpper(part)
		}
	}
	return language
}

// preferredLocale picks the first of the heaviest entries of an Accept-Language header.
func preferredLocale(header string) (best string) {
	heaviest := 0.0
	for entry := range strings.SplitSeq(header, ",") {
		tag, parameter, _ := strings.Cut(entry, ";")
		weight := 1.0
		if text, ok := strings.CutPrefix(strings.TrimSpace(parameter), "q="); ok {
			weight, _ = strconv.ParseFloat(text, 64) // a malformed weight is 0
		}
		if weight > heaviest {
			if locale := parseLocale(tag); locale != "" {
				best, heaviest = locale, weight
			}
		}
	}
	return best
}
