// Package config holds the server's settings. Each package declares the keys it reads.
package config

import (
	"cmp"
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
	// names holds how each of those keys is written, for showing it.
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
		if definitionOf(key) == nil {
			warnings = append(warnings, fmt.Sprintf("unknown config key %q; did you mean %q?", key, nearest(key)))
			return
		}
		c.texts[EnvName(key)], c.names[EnvName(key)] = text, key
	}
	lines, warnings, err := parseFile(sources.File)
	if err != nil {
		return nil, nil, err
	}
	for _, line := range lines {
		set(line.key, line.text)
	}
	for _, variable := range sources.Environ {
		if name, text, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "GRAFT_") {
			key := strings.TrimPrefix(name, "GRAFT_")
			if definition := definitionOf(key); definition != nil {
				name = EnvName(key)
				c.texts[name], c.names[name] = text, cmp.Or(c.names[name], definition.keyOf(name))
			} else if !slices.Contains(commandVariables, name) {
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

// keyOf is the key that a variable of this definition stands for.
func (d *Definition) keyOf(variable string) string {
	prefix, suffix, isFamily := strings.Cut(d.Name, "*")
	if !isFamily {
		return d.Name
	}
	return prefix + strings.ToLower(variable[len(EnvName(prefix)):len(variable)-len(suffix)]) + suffix
}
