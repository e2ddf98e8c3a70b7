package javaregex

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/dlclark/regexp2/v2"
)

// eachMatch calls visit for the matches in text until it returns an error.
func (re *Regexp) eachMatch(text []rune, visit func(start, end int, m *regexp2.Match) error) error {
	deadline := time.Now().Add(searchTimeout)
	m, err := re.search.FindRunesMatch(text)
	for ; err == nil && m != nil; m, err = re.search.FindNextMatch(m) {
		if time.Now().After(deadline) {
			return ErrTimeout
		}
		if err := visit(m.RuneIndex, m.RuneIndex+m.RuneLength, m); err != nil {
			return err
		}
	}
	if err != nil {
		return ErrTimeout
	}
	return nil
}

// Split cuts s at each match as Java's String.split does: empty parts at the
// end are dropped, and so is one at the start before an empty match.
func (re *Regexp) Split(s string) ([]string, error) {
	text := []rune(s)
	var parts []string
	from := 0
	err := re.eachMatch(text, func(start, end int, _ *regexp2.Match) error {
		if end > 0 {
			parts = append(parts, string(text[from:start]))
			from = end
		}
		if len(parts) > maxParts {
			return ErrTooLarge
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if parts == nil {
		return []string{s}, nil
	}
	parts = append(parts, string(text[from:]))
	for len(parts) > 0 && parts[len(parts)-1] == "" {
		parts = parts[:len(parts)-1]
	}
	return parts, nil
}

// ReplaceAll replaces each match. In the replacement, $1 and ${name} stand for
// groups and a backslash quotes the next character. A result of more than limit
// bytes is ErrTooLarge.
func (re *Regexp) ReplaceAll(s, replacement string, limit int) (string, error) {
	pieces, err := re.parseReplacement(replacement)
	if err != nil {
		return "", err
	}
	text := []rune(s)
	var out strings.Builder
	from := 0
	err = re.eachMatch(text, func(start, end int, m *regexp2.Match) error {
		out.WriteString(string(text[from:start]))
		from = end
		for _, p := range pieces {
			out.WriteString(p.literal)
			if p.group >= 0 {
				out.WriteString(m.GroupByNumber(p.group).String())
			}
			if out.Len() > limit {
				return ErrTooLarge
			}
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	out.WriteString(string(text[from:]))
	if out.Len() > limit {
		return "", ErrTooLarge
	}
	return out.String(), nil
}

// piece is literal text followed by a group, or by nothing when group is -1.
type piece struct {
	literal string
	group   int
}

func (re *Regexp) parseReplacement(s string) ([]piece, error) {
	var pieces []piece
	var literal []byte
	for s != "" {
		c := s[0]
		s = s[1:]
		switch {
		case c == '$':
			group, rest, err := re.groupReference(s)
			if err != nil {
				return nil, err
			}
			pieces = append(pieces, piece{string(literal), group})
			literal, s = literal[:0], rest
		case c == '\\' && s != "":
			literal, s = append(literal, s[0]), s[1:]
		default:
			literal = append(literal, c)
		}
	}
	return append(pieces, piece{string(literal), -1}), nil
}

// groupReference reads what follows a $: {name}, or as many digits as name a group.
func (re *Regexp) groupReference(s string) (group int, rest string, err error) {
	if inner, braced := strings.CutPrefix(s, "{"); braced {
		name, after, closed := strings.Cut(inner, "}")
		if !closed || re.names[name] == 0 {
			return 0, "", fmt.Errorf("the pattern has no group named %.40q", name)
		}
		return re.names[name], after, nil
	}
	if s == "" || s[0]-'0' > 9 {
		return 0, "", errors.New(`a $ in the replacement needs a group number; write \$ for a dollar sign`)
	}
	if group, s = int(s[0]-'0'), s[1:]; group > re.groups {
		return 0, "", fmt.Errorf("the pattern has no group %d", group)
	}
	for s != "" && s[0]-'0' <= 9 && group*10+int(s[0]-'0') <= re.groups {
		group, s = group*10+int(s[0]-'0'), s[1:]
	}
	return group, s, nil
}
