package config

import (
	"fmt"
	"regexp"
	"strings"
)

type setting struct{ key, text string }

var (
	newlines        = strings.NewReplacer("\uFEFF", "", "\r\n", "\n", "\r", "\n")
	quoted          = regexp.MustCompile(`^("[^"]*"|'[^']*')$`)
	trailingComment = regexp.MustCompile(`\s#(\s|$)`)
)

// parseFile reads "key = value" lines. A value is all of the rest of its line, since a password may
// hold any character. Habits from other formats would so change a value unseen, and get a warning.
func parseFile(file []byte) (settings []setting, warnings []string, err error) {
	lineOf := map[string]int{}
	for index, line := range strings.Split(newlines.Replace(string(file)), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' || line[0] == '!' {
			continue
		}
		key, text, ok := strings.Cut(line, "=")
		if key, text = strings.TrimSpace(key), strings.TrimSpace(text); !ok || key == "" {
			return nil, nil, fmt.Errorf("line %d of the config file is not of the form key = value", index+1)
		}
		warn := func(problem string) {
			warnings = append(warnings, fmt.Sprintf("line %d of the config file, %s: %s", index+1, key, problem))
		}
		if quoted.MatchString(text) {
			warn("the quotes count as part of the value")
		}
		if trailingComment.MatchString(text) {
			warn("the text from # on counts as part of the value; a comment needs a line of its own")
		}
		if earlier, isSet := lineOf[EnvName(key)]; isSet {
			warn(fmt.Sprintf("this overrides line %d", earlier))
		}
		lineOf[EnvName(key)] = index + 1
		settings = append(settings, setting{key, text})
	}
	return settings, warnings, nil
}
