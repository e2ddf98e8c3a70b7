// Package outbound makes the HTTP requests that user code asks for, behind an allow-list.
//
// Each URL, the first and every redirect, must match a pattern as a whole. The address that
// its host resolves to is checked when the connection is made, so a name that changes its
// answer gains nothing. An address that is not public needs more than a match: the pattern
// must spell it out, or the operator must list its network.
package outbound

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/javaregex"
)

const maxURLLength = 16 << 10

var (
	// ErrBadURL means that the text is no http or https URL that can be requested.
	ErrBadURL = errors.New("not a usable http or https URL")
	// ErrNotAllowed means that the allow-list refuses a URL or its address.
	ErrNotAllowed = errors.New("not allowed")
)

var (
	allowedURLs = config.Define("application.httphelper.urlwhitelist", "",
		"Comma-separated regular expressions. Scripts, plugins and the proxy may request a URL only if one matches all of it.",
		func(text string) (Policy, error) { return NewPolicy(splitPatterns(text)) })
	privateNetworks = config.Define("application.httphelper.privatenetworks", "",
		"Comma-separated networks, such as 10.0.0.0/8, that allowed host names of the default tenant may resolve to.",
		transportForNetworks)
)

// Policy says which URLs may be requested. The zero value allows none. It is immutable.
type Policy struct {
	patterns []*javaregex.Regexp
	// hostLists narrow the patterns: a URL's host must be in each list.
	hostLists [][]string
	// private, if set, also reaches the operator's private networks.
	private *http.Transport
}

// NewPolicy allows the URLs that one of the Java regular expressions matches as a whole.
func NewPolicy(patterns []string) (Policy, error) {
	var p Policy
	for _, pattern := range patterns {
		re, err := javaregex.Compile(pattern)
		if err != nil {
			return Policy{}, err
		}
		p.patterns = append(p.patterns, re)
	}
	return p, nil
}

// FromConfig returns the policy of the default tenant.
func FromConfig(c *config.Config) Policy {
	p := allowedURLs.Get(c)
	p.private = privateNetworks.Get(c)
	return p
}

// OnlyHosts narrows the policy to these hosts, as for a plugin: api.example.com,
// api.example.com:8443, *.example.com or *. An empty list allows nothing.
func (p Policy) OnlyHosts(hosts []string) Policy {
	p.hostLists = append(slices.Clip(p.hostLists), hosts)
	return p
}

// splitPatterns splits at the commas that are not part of a pattern, as that of {1,3} is.
func splitPatterns(text string) []string {
	var patterns []string
	depth, start := 0, 0
	for i := 0; i <= len(text); i++ {
		switch {
		case i == len(text) || text[i] == ',' && depth <= 0:
			if pattern := strings.TrimSpace(text[start:i]); pattern != "" {
				patterns = append(patterns, pattern)
			}
			start = i + 1
		case text[i] == '\\' && i+1 < len(text):
			i++
		case text[i] == '{' || text[i] == '[':
			depth++
		case text[i] == '}' || text[i] == ']':
			depth--
		}
	}
	return patterns
}

// normalize refuses or removes the parts of a URL that could make a pattern and
// the remote server read it differently.
func normalize(u *url.URL) (*url.URL, error) {
	switch {
	case u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return nil, fmt.Errorf("%.200q is %w", u.Redacted(), ErrBadURL)
	case u.User != nil:
		return nil, fmt.Errorf("%s is %w: send credentials in an Authorization header", describe(u), ErrBadURL)
	case slices.Contains(strings.FieldsFunc(u.Path, func(r rune) bool { return r == '/' || r == '\\' || r == ';' }), ".."):
		return nil, fmt.Errorf("%s is %w: its path holds a .. segment", describe(u), ErrBadURL)
	}
	clean := *u
	clean.Host, clean.Fragment, clean.RawFragment = strings.ToLower(u.Host), "", ""
	clean.RawQuery = strings.ReplaceAll(u.RawQuery, " ", "%20")
	if clean.Path == "" {
		clean.Path = "/"
	}
	return &clean, nil
}

// describe names a URL in an error, without the query, which often holds a key.
func describe(u *url.URL) string {
	return fmt.Sprintf("%.200s", u.Scheme+"://"+u.Host+u.EscapedPath())
}

// route checks a normalized URL, and picks the transport that reaches just the addresses it may.
func (p Policy) route(u *url.URL) (*http.Transport, error) {
	for _, hosts := range p.hostLists {
		if !slices.ContainsFunc(hosts, func(entry string) bool { return hostMatches(entry, u) }) {
			return nil, fmt.Errorf("%s is %w: the plugin's allow setting does not list its host", describe(u), ErrNotAllowed)
		}
	}
	matched, special := false, transportIfSpelledOut(u.Hostname())
	for _, pattern := range p.patterns {
		if !matchesURL(pattern, u) {
			continue
		}
		matched = true
		if special != nil && spellsOut(pattern.String(), u.Hostname()) {
			return special, nil
		}
	}
	switch {
	case !matched:
		return nil, fmt.Errorf("%s is %w: it matches no pattern of the outbound allow-list (%s, or the tenant's outbound setting)",
			describe(u), ErrNotAllowed, allowedURLs.Name)
	case p.private != nil:
		return p.private, nil
	}
	return publicTransport, nil
}

// transportIfSpelledOut returns nil for a name that is resolved, and so must lead to a public address.
func transportIfSpelledOut(host string) *http.Transport {
	if host == "localhost" {
		return loopbackTransport
	}
	if _, err := netip.ParseAddr(host); err == nil {
		return literalTransport
	}
	return nil
}

var (
	letterEscape = regexp.MustCompile(`\\[a-zA-Z]`)
	hostLiteral  = regexp.MustCompile(`\[[0-9a-f:.]+\]|[\w-]+(\.[\w-]+)*`)
)

// spellsOut reports whether a pattern holds a host as a whole word. A mere part will not do: the
// group (?::\d+) for a port holds the address ::, which is this machine.
func spellsOut(pattern, host string) bool {
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	plain := strings.ReplaceAll(letterEscape.ReplaceAllString(pattern, " "), `\`, "")
	return slices.Contains(hostLiteral.FindAllString(plain, -1), host)
}

func matchesURL(pattern *javaregex.Regexp, u *url.URL) bool {
	// A match that times out is no match.
	ok, _ := pattern.MatchWhole(u.String())
	if !ok && u.RequestURI() == "/" {
		ok, _ = pattern.MatchWhole(u.Scheme + "://" + u.Host)
	}
	return ok
}

func hostMatches(entry string, u *url.URL) bool {
	entry = strings.ToLower(entry)
	if domain, ok := strings.CutPrefix(entry, "*."); ok {
		return strings.HasSuffix(u.Hostname(), "."+domain) || strings.HasSuffix(u.Host, "."+domain)
	}
	return entry == "*" || entry == u.Hostname() || entry == u.Host
}
