package docs_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// TestLinks checks that each link between the manual's pages leads to a file, and to a heading in it.
func TestLinks(t *testing.T) {
	pages, _ := filepath.Glob("*.md")
	guides, _ := filepath.Glob("*/*.md")
	link, code := regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`), regexp.MustCompile("(?s)```.*?```|`[^`\n]*`")
	heading, punctuation := regexp.MustCompile(`(?m)^#+ (.*)$`), regexp.MustCompile(`[^a-z0-9_ -]`)
	for _, page := range append(append(pages, guides...), "../README.md") {
		for _, found := range link.FindAllStringSubmatch(code.ReplaceAllString(read(t, page), ""), -1) {
			target := page
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			_, err := os.Stat(target)
			leads := err == nil && found[2] == ""
			if err == nil && !leads {
				for _, title := range heading.FindAllStringSubmatch(read(t, target), -1) {
					leads = leads || strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == found[2]
				}
			}
			if !leads {
				t.Errorf("%s: %s leads nowhere", page, found[0])
			}
		}
	}
}
