package query

import (
	"strings"

	"github.com/graft-dev/graft/host/internal/fault"
)

// Limits on one query.
const (
	// MaxOperands is how many conditions and values a query may hold in all.
	MaxOperands = 10000
	// MaxDepth is how deep conditions may be nested.
	MaxDepth = 64
	// MaxSortKeys is how many keys a query may sort by.
	MaxSortKeys = 16
)

// ParseFilter reads the decoded value of a search parameter. The operands of the result are text.
func ParseFilter(key, text string, inexact bool) (Cond, error) {
	alternatives, all := strings.Contains(text, ";"), strings.Contains(text, ",")
	switch {
	case isBracketed(text) && strings.Count(text, "]") == 1, !alternatives && !all:
		return parseTerm(key, text, inexact)
	case alternatives && all:
		return Cond{}, badFilter(key, "the filter mixes ',' (and) with ';' (or)")
	}
	combined, separator := Or(), ";"
	if all {
		combined, separator = And(), ","
	}
	var plain Parts
	for part := range strings.SplitSeq(text, separator) {
		term, err := parseTerm(key, part, inexact)
		if err != nil {
			return Cond{}, err
		}
		if combined.Children = append(combined.Children, term); term.Value != nil {
			plain = append(plain, part)
		}
	}
	if all && len(plain) == len(combined.Children) {
		return Cond{Op: combined.Children[0].Op, Key: key, Value: plain}, nil
	}
	return combined, nil
}

func isBracketed(text string) bool {
	return strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]")
}

func parseTerm(key, text string, inexact bool) (Cond, error) {
	switch {
	case text == "":
		return Empty(key), nil
	case text == "[]":
		return Not(Empty(key)), nil
	case isBracketed(text):
		from, to, ok := strings.Cut(text[1:len(text)-1], " TO ")
		if !ok {
			return Cond{}, badFilter(key, "a range is written [a TO b], with the spaces")
		}
		return Range(key, bound(from), bound(to), true, true), nil
	case inexact:
		return Like(key, text), nil
	}
	return Equal(key, text), nil
}

func bound(text string) any {
	if text = strings.TrimSpace(text); text == "" {
		return nil
	}
	return text
}

func badFilter(key, reason string) error {
	return fault.Unprocessable("Cannot search by %s: %s", key, reason).
		With(fault.Entry{Type: "GraphObject", Property: key, Token: "invalid_filter", Detail: reason})
}

// CheckSize refuses a query that is past the limits.
func (q *Query) CheckSize() error {
	if len(q.Sort) > MaxSortKeys {
		return fault.BadRequest("A search may have at most %d sort keys", MaxSortKeys)
	}
	if size(q.Where, 0) > MaxOperands {
		return fault.BadRequest("A search may have at most %d conditions and values, nested at most %d deep", MaxOperands, MaxDepth)
	}
	return nil
}

func size(conditions []Cond, depth int) (total int) {
	if depth > MaxDepth {
		return MaxOperands + 1
	}
	for i := 0; i < len(conditions) && total <= MaxOperands; i++ {
		total += max(1, len(conditions[i].Operands())) + size(conditions[i].Children, depth+1)
	}
	return total
}
