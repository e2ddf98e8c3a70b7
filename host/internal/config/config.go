// Package config holds the server's settings. Each package declares the keys it reads.
package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Config is an immutable set of settings.
type Config struct {
	values []any
	// texts holds what the operator set, by environment name: that is the one spelling which
	// the file, the environment and the flags all map to.
	texts map[string]string
	names map[string]string
}

// Sources are the places that settings come from. Overrides win over Environ, which wins over File.
type Sources struct {
	// File is the config file's text, in UTF-8: "key = value" lines, and comments after # or !.
	File []byte
	// Environ is the environment, as os.Environ gives it.
	Environ []string
	// Overrides are the values of flags, by key.
	Overrides map[string]string
}

// EnvName is the environment variable of a key: GRAFT_SANDBOX_ENGINE for sandbox.engine.
func EnvName(key string) string {
	return "GRAFT_" + strings.ToUpper(toUnderscores.Replace(key))
}

var toUnderscores = strings.NewReplacer(".", "_", "-", "_")

// Load reads the settings. A value that does not fit its key is an error; an unknown key is a warning.
func Load(sources Sources) (c *Config, warnings []string, err error) {
	c = &Config{values: make([]any, len(definitions)), texts: map[string]string{}, names: map[string]string{}}
	set := func(key, text string) {
		if !isKnown(key) {
			warnings = append(warnings, fmt.Sprintf("unknown config key %q; did you mean %q?", key, nearest(key)))
			return
		}
		c.texts[EnvName(key)], c.names[EnvName(key)] = text, key
	}
	lines := strings.NewReplacer("\uFEFF", "", "\r\n", "\n", "\r", "\n").Replace(string(sources.File))
	for i, line := range strings.Split(lines, "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' || line[0] == '!' {
			continue
		}
		key, text, ok := strings.Cut(line, "=")
		if !ok {
			return nil, nil, fmt.Errorf("line %d of the config file is not of the form key = value", i+1)
		}
		set(strings.TrimSpace(key), strings.TrimSpace(text))
	}
	for _, variable := range sources.Environ {
		if name, text, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GRAFT_") {
			c.texts[name] = text
			if key := strings.TrimPrefix(name, "GRAFT_"); !isKnown(key) && !slices.Contains(commandVariables, name) {
				warnings = append(warnings, fmt.Sprintf("unknown variable %s; did you mean %s?", name, EnvName(nearest(key))))
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(sources.Overrides)) {
		set(key, sources.Overrides[key])
	}
	for _, definition := range definitions {
		text, ok := c.texts[EnvName(definition.Name)]
		if !ok {
			text = definition.Default
		}
		if c.values[definition.slot], err = definition.parse(text); err != nil {
			return nil, nil, fmt.Errorf("config key %s cannot be %q: %w", definition.Name, masked(definition.Name, text), err)
		}
	}
	return c, warnings, nil
}

// Text returns what the operator set for a key, or "". It is how keys of a family are read.
func (c *Config) Text(key string) string { return c.texts[EnvName(key)] }

// IsSet reports whether the operator set a key.
func (c *Config) IsSet(key string) bool {
	_, ok := c.texts[EnvName(key)]
	return ok
}

// Effective gives each key's value as text, with passwords and secrets masked.
func (c *Config) Effective() map[string]string {
	all := map[string]string{}
	for _, definition := range definitions {
		if !strings.Contains(definition.Name, "*") {
			all[definition.Name] = definition.Default
			if c.IsSet(definition.Name) {
				all[definition.Name] = c.Text(definition.Name)
			}
		}
	}
	for variable, key := range c.names {
		if _, listed := all[key]; !listed && strings.Contains(definitionOf(key).Name, "*") {
			all[key] = c.texts[variable]
		}
	}
	for key, text := range all {
		all[key] = masked(key, text)
	}
	return all
}

// masked hides passwords, secrets, and URLs that carry credentials, such as a database's.
func masked(key, text string) string {
	key = strings.ToLower(key)
	if text != "" && (strings.HasSuffix(key, "password") || strings.HasSuffix(key, "secret") ||
		strings.Contains(text, "://") && strings.Contains(text, "@") || strings.Contains(text, "password=")) {
		return "******"
	}
	return text
}

// commandVariables are read by graft's commands, and are no config keys.
var commandVariables = []string{"GRAFT_URL", "GRAFT_USER", "GRAFT_PASSWORD", "GRAFT_TENANT", "GRAFT_CONFIG"}

func isKnown(key string) bool { return definitionOf(key) != nil }

func definitionOf(key string) *Definition {
	key = EnvName(key)
	for _, definition := range definitions {
		name := EnvName(definition.Name)
		prefix, suffix, isFamily := strings.Cut(name, "*")
		if name == key || isFamily && len(key) >= len(name) && strings.HasPrefix(key, prefix) && strings.HasSuffix(key, suffix) {
			return definition
		}
	}
	return nil
}

func nearest(key string) string {
	best, least := "", -1
	for _, definition := range definitions {
		if d := editDistance(EnvName(key), EnvName(definition.Name)); least < 0 || d < least {
			best, least = definition.Name, d
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
