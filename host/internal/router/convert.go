package router

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// ErrUnknownType is what Convert returns, beside the unchanged text, for a type it does not know.
var ErrUnknownType = errors.New("unknown value type")

var (
	decimalSyntax = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	dateSyntax    = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{3})?(Z|[+-]\d\d:?\d\d)$`)
)

// Convert gives a parameter's text the named type: a string, int64, float64, bool or time.Time.
func Convert(text, valueType string) (any, error) {
	switch valueType {
	case "", "String":
		return text, nil
	case "Integer":
		return toInteger(text, math.MinInt32, math.MaxInt32)
	case "Long":
		return toInteger(text, math.MinInt64, math.MaxInt64)
	case "Double":
		return toDecimal(text, 64)
	case "Float":
		return toDecimal(text, 32)
	case "Boolean":
		return strings.EqualFold(text, "true"), nil
	case "Date":
		return toDate(text)
	}
	return text, ErrUnknownType
}

func toDecimal(text string, bits int) (float64, error) {
	if !decimalSyntax.MatchString(text) {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	f, err := strconv.ParseFloat(text, bits)
	if err != nil {
		return 0, fmt.Errorf("%.40q is out of range", text)
	}
	if f == math.Trunc(f) && math.Abs(f) < math.MaxInt64 {
		return f, nil
	}
	// Going through the shortest text keeps a Float of 0.1 from printing as 0.10000000149011612.
	return strconv.ParseFloat(strconv.FormatFloat(f, 'g', -1, bits), 64)
}

func toInteger(text string, low, high int64) (int64, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && n >= low && n <= high {
		return n, nil
	}
	f, err := toDecimal(text, 64)
	if err != nil || math.Abs(f) < 0.5 {
		return 0, err
	}
	// Exact arithmetic, now that the exponent is known to be modest: a float64 lacks digits for a Long.
	if exact, ok := new(big.Rat).SetString(text); ok {
		if n := new(big.Int).Quo(exact.Num(), exact.Denom()); n.IsInt64() && n.Int64() >= low && n.Int64() <= high {
			return n.Int64(), nil
		}
	}
	return 0, fmt.Errorf("%.40q is out of range", text)
}

func toDate(text string) (time.Time, error) {
	if dateSyntax.MatchString(text) {
		for _, layout := range []string{"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700"} {
			if t, err := time.Parse(layout, text); err == nil {
				return t.UTC(), nil
			}
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a date such as 2026-02-14T12:34:56Z", text)
}
