package schema

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/javaregex"
	"github.com/graft-dev/graft/host/internal/value"
)

// interval is a range of numbers. A nil end is open.
type interval struct {
	low, high         any
	withLow, withHigh bool
}

func parseInterval(format string) (*interval, error) {
	malformed := errors.New("it is not an interval such as [1,5] or ]0,1[")
	if len(format) < 3 || !strings.Contains("[]", format[:1]) || !strings.Contains("[]", format[len(format)-1:]) {
		return nil, malformed
	}
	lowText, highText, hasComma := strings.Cut(format[1:len(format)-1], ",")
	low, lowOK := parseBound(lowText)
	high, highOK := parseBound(highText)
	if !hasComma || !lowOK || !highOK {
		return nil, malformed
	}
	if low != nil && value.Compare(low, high) > 0 {
		return nil, errors.New("the interval ends before it starts")
	}
	return &interval{low, high, format[0] == '[', format[len(format)-1] == ']'}, nil
}

func parseBound(text string) (any, bool) {
	if text = strings.TrimSpace(text); text == "" {
		return nil, true
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, true
	}
	return parseDecimal(text)
}

func (i *interval) contains(v any) bool {
	fromLow, toHigh := value.Compare(v, i.low), value.Compare(v, i.high)
	return (i.low == nil || fromLow > 0 || fromLow == 0 && i.withLow) && (toHigh < 0 || toHigh == 0 && i.withHigh)
}

// compileFormat reads the format of a property that does not follow links.
func (p *Property) compileFormat() (err error) {
	format := strings.TrimSpace(p.Format)
	switch {
	case p.Kind == Enum:
		if p.choices = config.SplitList(format); len(p.choices) == 0 {
			return errors.New("an Enum needs its values, such as \"low, mid, high\"")
		}
	case format == "":
	case p.Kind == String && !p.Many && format != "multi-line":
		p.pattern, err = javaregex.Compile(p.Format)
	case p.Kind == Integer || p.Kind == Long || p.Kind == Double:
		p.interval, err = parseInterval(format)
	case p.Kind == Date:
		p.DateFormat, err = javafmt.CompileDate(p.Format)
	}
	return err
}

func (p *Property) compileDefault() error {
	if p.Default == "" || p.Many || p.Kind >= Password {
		return nil
	}
	converted, problem := p.Convert(p.Default)
	if problem == nil && converted != nil {
		problem = p.Check(converted)
	}
	if problem != nil {
		return fmt.Errorf("%q fails with %s", p.Default, problem.Token)
	}
	p.DefaultValue = converted
	return nil
}

// IsConstrained reports whether Check can find a problem.
func (p *Property) IsConstrained() bool {
	return p.NotNull || p.pattern != nil || p.interval != nil || p.choices != nil
}

// HasPattern reports whether Check runs a regular expression.
func (p *Property) HasPattern() bool { return p.pattern != nil }

// Check tests a value against notNull and the format. The problem lacks its Type.
func (p *Property) Check(v any) *fault.Entry {
	list, isList := v.([]any)
	if p.NotNull && (v == nil || p.Relation != nil && isList && len(list) == 0) {
		return p.problem("must_not_be_empty", nil)
	}
	if !isList {
		return p.checkElement(v)
	}
	for _, item := range list {
		if problem := p.checkElement(item); problem != nil {
			return problem
		}
	}
	return nil
}

func (p *Property) checkElement(v any) *fault.Entry {
	text, isText := v.(string)
	switch {
	case p.pattern != nil:
		matches, err := p.pattern.MatchWhole(text)
		if !isText || !matches {
			problem := p.problem("must_match", p.Format)
			if problem.Extra = value.MapOf("value", v); err != nil {
				problem.Detail = p.Format + " (matching took too long)"
			}
			return problem
		}
	case v == nil:
	case p.interval != nil && !p.interval.contains(v):
		return p.problem("must_be_in_range", strings.TrimSpace(p.Format))
	case p.choices != nil && !slices.Contains(p.choices, text):
		return p.problem("must_be_one_of", strings.Join(p.choices, ", "))
	}
	return nil
}
