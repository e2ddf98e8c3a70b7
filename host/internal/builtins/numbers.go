package builtins

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/graft-dev/graft/host/internal/javafmt"
)

var decimalPatterns = patternCache[*javafmt.DecimalPattern]{compile: javafmt.CompileDecimal, capacity: 256}

func init() {
	Register(GroupNumbers,
		Func{Signature: "add(numbers...)", Doc: "The sum, as a decimal. Skips nulls and spreads lists.", Run: add},
		Func{Signature: "subt(a, numbers...)", Doc: "`a` minus the others.", Run: arithmetic(func(a, b float64) float64 { return a - b })},
		Func{Signature: "mult(a, numbers...)", Doc: "The product.", Run: arithmetic(func(a, b float64) float64 { return a * b })},
		Func{Signature: "quot(a, b)", Aliases: []string{"div"}, Doc: "`a` divided by `b`, as a decimal.",
			Run: arithmetic(func(a, b float64) float64 { return a / b })},
		Func{Signature: "min(a, b)", Doc: "The smaller, as a decimal.", Run: arithmetic(math.Min)},
		Func{Signature: "max(a, b)", Doc: "The larger, as a decimal.", Run: arithmetic(math.Max)},
		Func{Signature: "mod(a, b)", Doc: "The remainder of two integers, with the sign of `a`.", Run: strict(2, mod)},
		Func{Signature: "floor(x)", Doc: "The next integer down.", Run: toInteger(math.Floor)},
		Func{Signature: "ceil(x)", Doc: "The next integer up.", Run: toInteger(math.Ceil)},
		Func{Signature: "round(x[, places])", Doc: "The nearest integer, or with `places` the nearest such decimal. Halves round up.", Run: strict(1, round)},
		Func{Signature: "rint(n)", Doc: "A random integer from 0 to n-1.", Run: strict(1, rint)},
		Func{Signature: "int(v)", Aliases: []string{"long"}, Doc: "The integer part. A date gives epoch milliseconds, and text that is no number null.",
			Run: pure(func(args []any) any { return orNull(Integer(args[0])) })},
		Func{Signature: "num(v)", Doc: "As `int`, but a decimal.", Run: pure(func(args []any) any { return orNull(Number(args[0])) })},
		Func{Signature: "numberFormat(x, locale, pattern)", Run: numberFormat,
			Doc: "Text by a Java DecimalFormat pattern, rounding half to even: `(1234.5, 'de', '#,##0.00')` gives `1.234,50`. Null gives `''`."},
		Func{Signature: "parseNumber(s[, locale])", Run: strict(1, parseNumber),
			Doc: "The number in a text, or null. Reads only digits, `-` and the decimal mark of the locale (the request's)."},
	)
}

func orNull[T any](v T, ok bool) any {
	if !ok {
		return nil
	}
	return v
}

func fold(numbers []any, step func(a, b float64) float64) (any, error) {
	var result float64
	for i, v := range numbers {
		if v == nil {
			return nil, nil
		}
		f, err := numberArg(v)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			f = step(result, f)
		}
		result = f
	}
	return result, nil
}

func arithmetic(step func(a, b float64) float64) implementation {
	return func(_ Context, args []any) (any, error) { return fold(args, step) }
}

func add(_ Context, args []any) (any, error) {
	return fold(merge(args), func(a, b float64) float64 { return a + b })
}

func mod(_ Context, args []any) (any, error) {
	a, err := integerArg(args[0])
	if err != nil {
		return nil, err
	}
	b, err := integerArg(args[1])
	if err != nil {
		return nil, err
	}
	if b == 0 {
		return nil, badArgument("division by zero")
	}
	return a % b, nil
}

func toInteger(whole func(float64) float64) implementation {
	return strict(1, func(_ Context, args []any) (any, error) {
		if n, ok := exactInteger(args[0]); ok {
			return n, nil
		}
		f, err := numberArg(args[0])
		if err != nil {
			return nil, err
		}
		return integerArg(whole(f))
	})
}

func halfUp(f float64) float64 {
	below := math.Floor(f)
	if f-below >= 0.5 {
		return below + 1
	}
	return below
}

func round(ctx Context, args []any) (any, error) {
	if optional(args, 1, nil) == nil {
		return toInteger(halfUp)(ctx, args)
	}
	f, err := numberArg(args[0])
	if err != nil {
		return nil, err
	}
	places, err := integerArg(args[1])
	if err != nil {
		return nil, err
	}
	shift := int(max(-400, min(places, 400)))
	shifted := movePoint(f, shift)
	if !(math.Abs(shifted) < 1<<53) {
		return f, nil // there is no digit that far right
	}
	return movePoint(halfUp(shifted), -shift), nil
}

// movePoint multiplies by a power of ten in decimal, so that 1.005 becomes 100.5 and not 100.49999.
func movePoint(f float64, places int) float64 {
	mantissa, exponent, finite := strings.Cut(strconv.FormatFloat(f, 'e', -1, 64), "e")
	if !finite {
		return f
	}
	power, _ := strconv.Atoi(exponent)
	moved, _ := strconv.ParseFloat(mantissa+"e"+strconv.Itoa(power+places), 64) // too large gives an infinity
	return moved
}

func rint(_ Context, args []any) (any, error) {
	n, err := integerArg(args[0])
	if err != nil {
		return nil, err
	}
	if n <= 0 {
		return nil, badArgument("the bound must be above 0, not %d", n)
	}
	return rand.Int64N(n), nil
}

func numberFormat(ctx Context, args []any) (any, error) {
	if args[0] == nil || args[2] == nil {
		return "", nil
	}
	pattern, err := decimalPatterns.get(Text(args[2]))
	if err != nil {
		return nil, err
	}
	locale := Text(optional(args, 1, ctx.Locale()))
	if n, ok := exactInteger(args[0]); ok {
		return pattern.FormatInt(n, locale), nil
	}
	f, err := numberArg(args[0])
	if err != nil {
		return nil, err
	}
	return pattern.Format(f, locale), nil
}

func parseNumber(ctx Context, args []any) (any, error) {
	if isNumber(args[0]) {
		return args[0], nil
	}
	point := javafmt.SymbolsFor(Text(optional(args, 1, ctx.Locale()))).Decimal
	kept := strings.Map(func(r rune) rune {
		switch {
		case r >= '0' && r <= '9':
			return r
		case r == '-' || r == '−':
			return '-'
		case string(r) == point:
			return '.'
		}
		return -1
	}, Text(args[0]))
	// Prices are also written 12,- and 12 pcs.
	return asNumber(strings.TrimRight(kept, ".-")), nil
}
