package browsertest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
)

// Other tests rely on an empty list of problems, so this one shows that the list can fill.
func TestBrowserReportsDialogsAndProblems(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `<html><input><p></p><button onclick="const text = document.querySelector('input').value;
			if (confirm('Sure?')) document.querySelector('p').textContent = text; throw new Error('kettle')">go</button>`)
	}))
	defer server.Close()
	b := Launch(t)
	b.Navigate(server.URL)
	b.Fill("input", "Löw")
	b.Click("button")
	b.WaitForText("p", "Löw")
	if got := b.Dialogs(); !slices.Equal(got, []string{"Sure?"}) {
		t.Errorf("dialogs: %q", got)
	}
	if got := b.Problems(); len(got) != 1 || !strings.Contains(got[0], "kettle") {
		t.Errorf("problems: %q", got)
	}
}
