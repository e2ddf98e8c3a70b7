// Package javaregex matches regular expressions with the syntax and meaning of
// java.util.regex, in bounded time.
//
// A pattern is translated into one that uses no flags and no named classes, so
// that it means the same to Go's linear-time engine, which runs it where it can,
// and to the backtracking engine regexp2, which runs the rest under a timeout.
package javaregex

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"
)

const (
	// maxPatternLength is the longest pattern, in bytes.
	maxPatternLength = 8192
	// Timeout is about how long one match may take.
	Timeout = 100 * time.Millisecond
	// searchTimeout is how long finding all matches in a text may take.
	searchTimeout = 2 * time.Second
	// maxParts bounds the result of Split.
	maxParts = 1 << 20
	// linearSteps bounds text length times program size on Go's engine, which has no timeout.
	linearSteps = 16 << 20
)

var (
	// ErrTimeout means that matching was given up as too costly.
	ErrTimeout = errors.New("the regular expression takes too long to match")
	// ErrTooLarge means that a result would exceed the caller's limit.
	ErrTooLarge = errors.New("the result is too large")
)

func init() { regexp2.SetTimeoutCheckPeriod(Timeout / 4) }

// Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	source        string
	search, whole *regexp2.Regexp
	linear        *regexp.Regexp // nil if the pattern needs backtracking
	linearLength  int            // the longest text that linear gets
	groups        int
	names         map[string]int
}

// Compile compiles a java.util.regex pattern.
func Compile(pattern string) (*Regexp, error) {
	if len(pattern) > maxPatternLength {
		return nil, fmt.Errorf("regular expression is longer than %d bytes", maxPatternLength)
	}
	t, err := translate(pattern)
	if err != nil {
		return nil, fmt.Errorf("regular expression %.100q: %w", pattern, err)
	}
	re := &Regexp{source: pattern, groups: t.groups, names: t.names}
	anchored := `\A(?:` + t.out.String() + `)\z`
	if re.search, err = regexp2.Compile(t.out.String()); err == nil {
		re.whole, err = regexp2.Compile(anchored)
	}
	if err != nil {
		// The engine's message ends with the translation, which the author never wrote.
		reason, _, _ := strings.Cut(strings.TrimPrefix(err.Error(), "error parsing regexp: "), " in `")
		return nil, fmt.Errorf("regular expression %.100q: %s", pattern, reason)
	}
	re.search.MatchTimeout, re.whole.MatchTimeout = Timeout, Timeout
	re.compileLinear(anchored)
	return re, nil
}

// compileLinear offers the pattern to Go's engine, which refuses the constructs
// that need backtracking.
func (re *Regexp) compileLinear(anchored string) {
	// Under a whole match, a $ at the very end cannot stand before a line break.
	anchored = strings.Replace(anchored, endOfText+`)\z`, `)\z`, 1)
	tree, err := syntax.Parse(anchored, syntax.Perl)
	if err != nil {
		return
	}
	program, err := syntax.Compile(tree.Simplify())
	if err != nil {
		return
	}
	if linear, err := regexp.Compile(anchored); err == nil {
		re.linear, re.linearLength = linear, linearSteps/len(program.Inst)
	}
}

// String returns the pattern's source.
func (re *Regexp) String() string { return re.source }

// MatchWhole reports whether all of s matches. The only error is ErrTimeout.
func (re *Regexp) MatchWhole(s string) (bool, error) {
	if re.linear != nil && len(s) <= re.linearLength {
		return re.linear.MatchString(s), nil
	}
	matched, err := re.whole.MatchString(s)
	if err != nil {
		return false, ErrTimeout
	}
	return matched, nil
}
