package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var variable = regexp.MustCompile(`<<(\w+)>>`)

// TestConformance has a subtest for each folder, file and case.
func TestConformance(t *testing.T) {
	root := filepath.Join("testdata", "cases")
	folders, err := os.ReadDir(root)
	if err != nil || len(folders) == 0 {
		t.Fatalf("no cases in %s: %v", root, err)
	}
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) {
			files, err := filepath.Glob(filepath.Join(root, folder.Name(), "*.case"))
			if err != nil {
				t.Fatal(err)
			}
			for _, file := range files {
				t.Run(strings.TrimSuffix(filepath.Base(file), ".case"), func(t *testing.T) { runFile(t, file) })
			}
		})
	}
}

func runFile(t *testing.T, path string) {
	_, cases, err := parseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if !c.expectsSomething() {
				t.Fatal("the case expects nothing")
			}
			r := run{server: startServer(t, c.config), saved: map[string]string{}}
			for _, s := range c.steps {
				if s.restart {
					r.server.restart()
				} else if err := r.step(s); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// run is the state of one case.
type run struct {
	server *server
	saved  map[string]string
	unset  error // a variable was used before it was saved
}

func (r *run) fill(text string) string {
	return variable.ReplaceAllStringFunc(text, func(use string) string {
		value, ok := r.saved[strings.Trim(use, "<>")]
		if !ok {
			r.unset = fmt.Errorf("%s is used before it is saved", use)
		}
		return value
	})
}

func (r *run) step(s *step) error {
	status, got, err := r.send(s)
	if err = cmp.Or(r.unset, err); err != nil {
		return fmt.Errorf("%s: %w", s.where, err)
	}
	if !slices.Contains(s.statuses, status) && (len(s.statuses) > 0 || status/100 != 2) {
		want := cmp.Or(strings.Trim(fmt.Sprint(s.statuses), "[]"), "2xx")
		return fmt.Errorf("%s: %s %s gave %d, want %s: %.400s", s.where, s.method, s.path, status, want, got.body)
	}
	for _, c := range s.checks {
		err := r.check(c, got)
		if err = cmp.Or(r.unset, err); err != nil {
			return fmt.Errorf("%s: %w", c.where, err)
		}
	}
	return nil
}

func (r *run) send(s *step) (int, answer, error) {
	header := http.Header{"User-Agent": {""}}
	if len(s.body) > 0 {
		header.Set("Content-Type", "application/json")
	}
	if s.who != "anon" {
		name, password, _ := strings.Cut(cmp.Or(s.who, "admin:admin"), ":")
		header.Set("X-User", name)
		header.Set("X-Password", password)
	}
	for _, h := range s.headers {
		header.Set(h[0], r.fill(h[1]))
	}
	newline := "\n"
	if strings.Contains(header.Get("Content-Type"), "multipart/") {
		newline = "\r\n"
	}
	request, err := http.NewRequest(s.method, r.server.url(), strings.NewReader(r.fill(strings.Join(s.body, newline))))
	if err != nil {
		return 0, answer{}, err
	}
	request.Header, request.Host = header, header.Get("Host")
	target := s.path
	if rest, ok := strings.CutPrefix(target, "~"); ok {
		target = "/structr/rest" + rest
	}
	response, err := r.server.do(request, escape(r.fill(target)))
	if err != nil {
		return 0, answer{}, err
	}
	body, err := io.ReadAll(response.Body)
	return response.StatusCode, answer{response.Header, string(body), r.server.log.String}, errors.Join(err, response.Body.Close())
}

// escape percent-encodes what a request line cannot hold, and leaves "%" and the delimiters alone.
func escape(target string) string {
	var escaped strings.Builder
	for _, b := range []byte(target) {
		if b <= ' ' || b > '~' || strings.IndexByte("\"#<>\\^`{|}", b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

func (r *run) check(c check, a answer) error {
	got, err := a.value(c.subject)
	if err != nil {
		return err
	}
	if c.saveAs != "" {
		return r.save(c, got)
	}
	operand := r.fill(c.operand)
	ok, err := holds(got, c.operator, operand)
	if err == nil && !ok {
		return fmt.Errorf("%s %s %s, got %.400s", c.subject, c.operator, operand, show(got))
	}
	return err
}

func (r *run) save(c check, got any) error {
	pattern, err := regexp.Compile(c.operand)
	if err != nil {
		return err
	}
	match := pattern.FindStringSubmatch(asText(got))
	if _, isAbsent := got.(absent); isAbsent || len(match) < 2 {
		return fmt.Errorf("cannot save %s from %s, got %.400s", c.saveAs, c.subject, show(got))
	}
	r.saved[c.saveAs] = match[1]
	return nil
}
