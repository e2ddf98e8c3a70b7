package web

import (
	"strings"
	"unicode"
)

// LocalTarget gives a redirect target that a client chose if it is a path on this server, else "/".
// Browsers read //host and /\host as other servers, and skip tabs and line breaks in a URL.
func LocalTarget(target string) string {
	if !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") ||
		strings.ContainsFunc(target, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		return "/"
	}
	return target
}
