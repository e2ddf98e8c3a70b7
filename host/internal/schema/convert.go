package schema

import (
	"math"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // zone names must mean the same on a host without a zone database

	"github.com/graft-dev/graft/host/internal/fault"
	"github.com/graft-dev/graft/host/internal/javafmt"
	"github.com/graft-dev/graft/host/internal/value"
	"github.com/graft-dev/graft/storage/graph"
)

// Dates outside these years have no four-digit text, so they could not be sent back as input.
var (
	earliest = time.Date(1, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()
	latest   = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli() - 1
)

func (p *Property) problem(token string, detail any) *fault.Entry {
	return &fault.Entry{Property: p.Name, Token: token, Detail: detail}
}

// Convert turns input into the value that the property holds. The problem lacks its Type.
func (p *Property) Convert(input any) (any, *fault.Entry) {
	if input == nil || !p.Many {
		return p.ConvertElement(input)
	}
	items, ok := input.([]any)
	if !ok {
		return nil, p.problem("must_be_array", "expected an array, got "+value.KindOf(input))
	}
	list := make([]any, len(items))
	for i, item := range items {
		var problem *fault.Entry
		if list[i], problem = p.ConvertElement(item); problem != nil {
			return nil, problem
		}
	}
	return list, nil
}

// ConvertElement is Convert for one element of an array, and the same for other properties.
func (p *Property) ConvertElement(input any) (any, *fault.Entry) {
	if n, ok := input.(int); ok {
		input = int64(n)
	}
	if input == nil {
		return nil, nil
	}
	switch p.Kind {
	case Integer:
		return p.toWhole(input, math.MinInt32, math.MaxInt32)
	case Long, Count:
		return p.toWhole(input, math.MinInt64, math.MaxInt64)
	case Double:
		return p.toDouble(input)
	case Boolean:
		return p.toBoolean(input)
	case Date:
		return p.toDate(input)
	case ZonedDateTime:
		return p.toZoned(input)
	case String, Enum, ByteArray, Password, Encrypted:
		return p.toText(input)
	case Function:
		if p.Hint != nil {
			return p.Hint.ConvertElement(input)
		}
	}
	return input, nil
}

func (p *Property) toText(input any) (any, *fault.Entry) {
	switch v := input.(type) {
	case string:
		if p.Folded {
			return strings.ToLower(strings.TrimSpace(v)), nil
		}
		return input, nil
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, nil // as in JSON
		}
		return string(value.AppendFloat(nil, v)), nil
	case bool, int64:
		return string(value.AppendJSON(nil, v)), nil
	case time.Time:
		return v.UTC().Format(value.DateLayout), nil
	}
	return nil, p.problem("must_be_string", "expected a string, got "+value.KindOf(input))
}

// parseDecimal is strconv.ParseFloat without hexadecimals, underscores and words.
func parseDecimal(text string) (float64, bool) {
	f, err := strconv.ParseFloat(text, 64)
	return f, err == nil && strings.Trim(text, "0123456789+-.eE") == ""
}

func (p *Property) notANumber(input any) *fault.Entry {
	problem := p.problem("must_be_numerical", nil)
	if text, ok := input.(string); ok {
		problem.Extra = value.MapOf("value", text)
	} else {
		problem.Detail = "expected a number, got " + value.KindOf(input)
	}
	return problem
}

func (p *Property) toWhole(input any, lowest, highest int64) (any, *fault.Entry) {
	if text, ok := input.(string); ok {
		if text = strings.TrimSpace(text); text == "" {
			return nil, nil
		}
		whole, fraction, _ := strings.Cut(text, ".")
		if n, err := strconv.ParseInt(whole, 10, 64); err == nil && strings.Trim(fraction, "0123456789") == "" {
			input = n
		} else if f, ok := parseDecimal(text); ok {
			input = f
		}
	}
	switch n := input.(type) {
	case int64:
		if n >= lowest && n <= highest {
			return input, nil
		}
	case float64:
		if math.IsNaN(n) {
			return nil, nil
		}
		// At 2^63 a float no longer tells the last value that fits from the first that does not.
		if n = math.Trunc(n); n >= float64(lowest) && n <= float64(highest) && math.Abs(n) < 1<<63 {
			return int64(n), nil
		}
	default:
		return nil, p.notANumber(input)
	}
	return nil, p.problem("must_be_in_range", "["+strconv.FormatInt(lowest, 10)+","+strconv.FormatInt(highest, 10)+"]")
}

func (p *Property) toDouble(input any) (any, *fault.Entry) {
	switch v := input.(type) {
	case int64:
		return float64(v), nil
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return nil, nil
		}
		return input, nil
	case string:
		text := strings.TrimSpace(v)
		if word := strings.TrimLeft(text, "+-"); text == "" || word == "NaN" || word == "Infinity" {
			return nil, nil
		}
		if f, ok := parseDecimal(text); ok {
			return f, nil
		}
	}
	return nil, p.notANumber(input)
}

func (p *Property) toBoolean(input any) (any, *fault.Entry) {
	switch v := input.(type) {
	case bool:
		return input, nil
	case string:
		v = strings.TrimSpace(v)
		return v == "1" || strings.EqualFold(v, "true") || strings.EqualFold(v, "on"), nil
	case int64, float64:
		return value.Equal(v, int64(1)), nil
	}
	return nil, p.problem("must_be_boolean", "expected true or false, got "+value.KindOf(input))
}

func (p *Property) toDate(input any) (any, *fault.Entry) {
	ms := int64(math.MinInt64)
	switch v := input.(type) {
	case time.Time:
		ms = v.UnixMilli()
	case int64:
		ms = v
	case float64:
		if math.Abs(v) < 1e18 {
			ms = int64(v)
		}
	case string:
		if v = strings.TrimSpace(v); v == "" {
			return nil, nil
		}
		if t, err := javafmt.ParseISO(v); err == nil {
			ms = t.UnixMilli()
		} else if t, err := p.DateFormat.Parse(v, ""); err == nil {
			ms = t.UnixMilli()
		} else if n, err := strconv.ParseInt(v, 10, 64); err == nil && len(v) > len("20240506") {
			ms = n // a query can give milliseconds only as text; fewer digits are a mistyped date
		}
	}
	if ms < earliest || ms > latest {
		return nil, p.problem("invalid_date_format", nil)
	}
	return time.UnixMilli(ms).UTC(), nil
}

const zonedLayout = "2006-01-02T15:04:05.999Z07:00"

// toZoned gives the canonical text, which is what a ZonedDateTime stores and shows.
func (p *Property) toZoned(input any) (any, *fault.Entry) {
	switch v := input.(type) {
	case time.Time:
		if hasFourDigitYear(v.UTC()) {
			return v.UTC().Format(zonedLayout), nil
		}
	case string:
		if v = strings.TrimSpace(v); v == "" {
			return nil, nil
		}
		t, zone, ok := parseZoned(v)
		if ok && zone == "" {
			return t.Format(zonedLayout), nil
		}
		if ok && zone != "Local" {
			if location, err := time.LoadLocation(zone); err == nil && hasFourDigitYear(t.In(location)) {
				return t.In(location).Format(zonedLayout) + "[" + zone + "]", nil
			}
		}
	}
	return nil, p.problem("invalid_date_format", nil)
}

func hasFourDigitYear(t time.Time) bool { return t.Year() >= 0 && t.Year() <= 9999 }

func parseZoned(text string) (t time.Time, zone string, ok bool) {
	text, zone, named := strings.Cut(text, "[")
	zone, closed := strings.CutSuffix(zone, "]")
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04Z07:00"} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.Truncate(time.Millisecond), zone, named == closed
		}
	}
	return time.Time{}, "", false
}

// Comparable gives the form in which a value is searched and sorted: a zoned date by its instant.
func (p *Property) Comparable(v any) any {
	if text, ok := v.(string); ok && p.Kind == ZonedDateTime {
		t, _, _ := parseZoned(text)
		return t.UTC()
	}
	return v
}

// FromStored gives the value that a reader sees for what is stored, which may be nothing, or a
// value from the time when the property had another type.
func (p *Property) FromStored(stored any) any {
	switch v := stored.(type) {
	case nil:
		return p.unset(p.DefaultValue)
	case graph.Sealed:
		return p.unset(nil)
	case graph.JSON:
		stored, _ = value.Parse([]byte(v))
	case string:
		if p.Kind == ZonedDateTime && strings.HasSuffix(v, "]") {
			if _, _, ok := parseZoned(v); ok {
				return stored // spares loading the zone
			}
		}
	}
	converted, _ := p.Convert(stored)
	return p.unset(converted)
}

func (p *Property) unset(v any) any {
	switch {
	case v != nil:
		return v
	case p.Many:
		return []any{}
	case p.Kind == Boolean:
		return false
	}
	return nil
}

// Output gives a value as JSON shows it: dates become text in the property's pattern.
func (p *Property) Output(v any) any {
	switch v := v.(type) {
	case time.Time:
		return string(p.DateFormat.Append(nil, v, ""))
	case []any:
		if p.Kind == Date {
			texts := make([]any, len(v))
			for i, item := range v {
				texts[i] = p.Output(item)
			}
			return texts
		}
	}
	return v
}
