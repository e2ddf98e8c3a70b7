package config

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Definition describes one config key.
type Definition struct {
	// Name is the key. In a family of keys, * stands for a part that the operator chooses.
	Name    string
	Default string
	Doc     string

	parse func(string) (any, error)
	slot  int
}

// definitions is filled by the package-level declarations of keys, and fixed after that.
var definitions []*Definition

// Definitions lists every key, by name.
func Definitions() []*Definition {
	sorted := slices.Clone(definitions)
	slices.SortFunc(sorted, func(a, b *Definition) int { return strings.Compare(a.Name, b.Name) })
	return sorted
}

// Key is a typed config key. The package that uses it declares it as a package-level variable.
type Key[T any] struct{ *Definition }

// Get returns the key's value.
func (k Key[T]) Get(c *Config) T {
	v, _ := c.values[k.slot].(T)
	return v
}

// Parse reads text as a value of this key.
func (k Key[T]) Parse(text string) (T, error) {
	parsed, err := k.parse(text)
	v, _ := parsed.(T)
	return v, err
}

// Define declares a key with its own parser.
func Define[T any](name, fallback, doc string, parse func(string) (T, error)) Key[T] {
	definition := &Definition{Name: name, Default: fallback, Doc: doc, slot: len(definitions),
		parse: func(text string) (any, error) { return parse(text) }}
	definitions = append(definitions, definition)
	return Key[T]{definition}
}

// Family declares keys such as "oauth.*.client_id". Config.Text reads them.
func Family(pattern, doc string) *Definition { return String(pattern, "", doc).Definition }

// String declares a text key.
func String(name, fallback, doc string) Key[string] {
	return Define(name, fallback, doc, func(text string) (string, error) { return text, nil })
}

// Path declares a key that names a file or folder. No shell has expanded a ~/ in a config file, so this does.
func Path(name, fallback, doc string) Key[string] {
	return Define(name, fallback, doc, func(text string) (string, error) {
		below, isInHome := strings.CutPrefix(text, "~/")
		if !isInHome {
			return text, nil
		}
		home, err := os.UserHomeDir()
		return filepath.Join(home, below), err
	})
}

// Choice declares a key that takes one of some words, in any letter case.
func Choice(name, fallback, doc string, choices ...string) Key[string] {
	return Define(name, fallback, doc, func(text string) (string, error) {
		if i := slices.IndexFunc(choices, func(c string) bool { return strings.EqualFold(c, text) }); i >= 0 {
			return choices[i], nil
		}
		return "", fmt.Errorf("use one of %s", strings.Join(choices, ", "))
	})
}

// List declares a key that holds comma-separated words.
func List(name, fallback, doc string) Key[[]string] {
	return Define(name, fallback, doc, func(text string) ([]string, error) { return SplitList(text), nil })
}

// SplitList splits at commas, trims the parts and drops empty ones.
func SplitList(text string) []string {
	var items []string
	for item := range strings.SplitSeq(text, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// Bool declares a key that is true or false.
func Bool(name string, fallback bool, doc string) Key[bool] {
	return Define(name, strconv.FormatBool(fallback), doc, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "on", "yes", "1":
			return true, nil
		case "false", "off", "no", "0":
			return false, nil
		}
		return false, errors.New("use true or false")
	})
}

// Int declares a key that is a whole number, at least zero.
func Int(name string, fallback int, doc string) Key[int] {
	return Define(name, strconv.Itoa(fallback), doc, func(text string) (int, error) {
		n, err := strconv.Atoi(text)
		if err != nil || n < 0 {
			return 0, errors.New("use a whole number, 0 or more")
		}
		return n, nil
	})
}

// Duration declares a key such as "5s" or "250ms".
func Duration(name, fallback, doc string) Key[time.Duration] {
	return Define(name, fallback, doc, func(text string) (time.Duration, error) {
		d, err := time.ParseDuration(text)
		if err != nil || d < 0 {
			return 0, errors.New("use a time with its unit, such as 5s or 250ms")
		}
		return d, nil
	})
}

// Size declares a key that is a number of bytes, such as "64MiB".
func Size(name, fallback, doc string) Key[int64] { return Define(name, fallback, doc, ParseSize) }

var sizeUnits = map[string]float64{"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40}

// ParseSize reads a number of bytes with an optional unit: kB, MB, GB, TB, KiB, MiB, GiB or TiB.
func ParseSize(text string) (int64, error) {
	unit := strings.TrimLeft(text, "0123456789.")
	n, err := strconv.ParseFloat(text[:len(text)-len(unit)], 64)
	factor, known := sizeUnits[strings.ToLower(strings.TrimSpace(unit))]
	if err != nil || !known || n*factor >= math.MaxInt64 {
		return 0, errors.New("use a size such as 512KiB or 64MiB")
	}
	return int64(n * factor), nil
}
