package query

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/graft-dev/graft/host/internal/value"
)

// Operands gives the condition's Value as a list: its elements, or itself alone.
func (c *Cond) Operands() []any {
	switch v := c.Value.(type) {
	case Parts:
		return v
	case []any:
		return v
	}
	return []any{c.Value}
}

// Holds tests a condition on one key against that key's plain value. The operands must have been
// converted to the value's type.
func (c *Cond) Holds(actual any) bool {
	list, isList := actual.([]any)
	switch {
	case c.Op == OpEmpty, (c.Op == OpEqual || c.Op == OpLike) && c.Value == nil:
		return actual == nil || isList && len(list) == 0
	case c.Op == OpRange && c.From == nil && c.To == nil:
		return true
	case c.Op == OpRange && isList:
		return slices.ContainsFunc(list, c.inRange)
	case c.Op == OpRange:
		return c.inRange(actual)
	case c.Op == OpEqual && isList:
		return value.Equal(list, c.Operands())
	}
	operands := c.Operands()
	for _, operand := range operands {
		var holds bool
		switch {
		case !isList:
			holds = fits(c.Op, actual, operand)
		case c.Op == OpLike:
			holds = slices.ContainsFunc(list, func(item any) bool { return value.Equal(item, operand) })
		default:
			holds = slices.ContainsFunc(list, func(item any) bool { return fits(c.Op, item, operand) })
		}
		if !holds {
			return false
		}
	}
	return isList || len(operands) > 0
}

func (c *Cond) inRange(actual any) bool {
	if actual == nil {
		return false
	}
	from, to := value.Compare(actual, c.From), value.Compare(actual, c.To)
	return (c.From == nil || from > 0 || from == 0 && c.WithFrom) && (c.To == nil || to < 0 || to == 0 && c.WithTo)
}

func fits(op Op, actual, operand any) bool {
	text, isText := actual.(string)
	part, isPart := operand.(string)
	switch {
	case op == OpEqual || !isText || !isPart:
		return value.Equal(actual, operand)
	case op == OpStartsWith:
		return strings.HasPrefix(text, part)
	case op == OpEndsWith:
		return strings.HasSuffix(text, part)
	}
	return strings.Contains(fold(text), fold(part))
}

// fold maps letters that differ only in case to one, also where lower case has two forms (σ and ς).
func fold(text string) string {
	return strings.Map(func(r rune) rune { return unicode.ToLower(unicode.ToUpper(r)) }, text)
}

// EarthRadius is the radius in kilometres of the sphere on which distances are measured.
const EarthRadius = 6371

// Circle is the area within a great-circle distance of a point given in degrees.
type Circle struct{ Latitude, Longitude, Kilometres float64 }

// Contains reports whether a point lies in the circle.
func (c Circle) Contains(latitude, longitude float64) bool {
	const radians = math.Pi / 180
	north, east := math.Sin((latitude-c.Latitude)*radians/2), math.Sin((longitude-c.Longitude)*radians/2)
	haversine := north*north + math.Cos(c.Latitude*radians)*math.Cos(latitude*radians)*east*east
	return math.Abs(latitude) <= 90 && 2*EarthRadius*math.Asin(math.Sqrt(min(haversine, 1))) <= c.Kilometres
}
