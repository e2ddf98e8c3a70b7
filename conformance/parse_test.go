package conformance

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	requestLine = regexp.MustCompile(`^(?:@(\S+) )?(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS) ([~/]\S*)(?: (.*))?$`)
	checkLine   = regexp.MustCompile(`^(\S+) (==|!=|~=|has|lacks|matches|missing)(?: (.*))?$`)
	statusLine  = regexp.MustCompile(`^\d{3}( \d{3})*$`)
)

// testCase is the part of a file below one "##", with the file's preamble in front.
type testCase struct {
	name   string
	config []string
	steps  []*step
}

// step is a request with its expectations, or a restart.
type step struct {
	where             string
	restart           bool
	who, method, path string
	body              []string
	headers           [][2]string
	statuses          []int
	checks            []check
}

// check is a "?" line or, if saveAs is set, a ">" line whose regex is in operand.
type check struct {
	where, subject, operator, operand, saveAs string
}

func parseFile(path string) (preamble *testCase, cases []*testCase, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	preamble = &testCase{}
	current := preamble
	for index, line := range strings.Split(string(data), "\n") {
		where := fmt.Sprintf("%s:%d", filepath.ToSlash(path), index+1)
		if name, ok := strings.CutPrefix(line, "## "); ok {
			current = &testCase{strings.TrimSpace(name), slices.Clone(preamble.config), slices.Clone(preamble.steps)}
			cases = append(cases, current)
		} else if err := current.addLine(line, where); err != nil {
			return nil, nil, err
		}
	}
	return preamble, cases, nil
}

func (c *testCase) addLine(line, where string) error {
	text := strings.TrimSpace(line)
	request := requestLine.FindStringSubmatch(strings.TrimRight(line, " \t\r"))
	switch {
	case text == "" || text[0] == '#':
	case strings.HasPrefix(line, "use "):
		fixture, _, err := parseFile(filepath.Join("testdata", "fixtures", text[len("use "):]+".case"))
		if err != nil {
			return fmt.Errorf("%s: %w", where, err)
		}
		c.steps = append(c.steps, fixture.steps...)
		c.config = append(c.config, fixture.config...)
	case strings.HasPrefix(line, "config "):
		c.config = append(c.config, text[len("config "):])
	case text == "restart":
		c.steps = append(c.steps, &step{where: where, restart: true})
	case request != nil:
		s := &step{where: where, who: request[1], method: request[2], path: request[3]}
		if request[4] != "" {
			s.body = []string{request[4]}
		}
		c.steps = append(c.steps, s)
	case line[0] != ' ' || len(c.steps) == 0 || !c.steps[len(c.steps)-1].addDetail(strings.TrimLeft(line, " \t"), where):
		return fmt.Errorf("%s: cannot read this line", where)
	}
	return nil
}

// addDetail reads an indented line and reports whether it is well-formed.
func (s *step) addDetail(text, where string) bool {
	rest := text[min(2, len(text)):]
	fields := strings.Fields(rest)
	switch text[0] {
	case '|':
		s.body = append(s.body, rest)
		return true
	case 'H':
		name, value, ok := strings.Cut(rest, ":")
		s.headers = append(s.headers, [2]string{strings.TrimSpace(name), strings.TrimSpace(value)})
		return ok
	case '=':
		for _, field := range fields {
			code, _ := strconv.Atoi(field) // statusLine vouches for the digits
			s.statuses = append(s.statuses, code)
		}
		return statusLine.MatchString(strings.TrimSpace(rest))
	case '?':
		if m := checkLine.FindStringSubmatch(strings.TrimSpace(rest)); m != nil {
			s.checks = append(s.checks, check{where: where, subject: m[1], operator: m[2], operand: m[3]})
			return true
		}
	case '>':
		if len(fields) == 2 || len(fields) == 3 {
			fields = append(fields, `(?s)(.*)`)
			s.checks = append(s.checks, check{where: where, saveAs: fields[0], subject: fields[1], operand: fields[2]})
			return true
		}
	}
	return false
}

func (c *testCase) expectsSomething() bool {
	return slices.ContainsFunc(c.steps, func(s *step) bool {
		return len(s.statuses) > 0 || slices.ContainsFunc(s.checks, func(c check) bool { return c.saveAs == "" })
	})
}
