package browsertest_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/browsertest"
	"github.com/graft-dev/graft/host/internal/clitest"
	"github.com/graft-dev/graft/host/internal/dev"
)

func expectNoProblems(t *testing.T, b *browsertest.Browser) {
	t.Helper()
	if problems := b.Problems(); problems != nil {
		t.Errorf("the browser reports %q", problems)
	}
}

func expectTexts(t *testing.T, b *browsertest.Browser, selector, want string) {
	t.Helper()
	var texts []string
	b.Eval("Array.from(document.querySelectorAll("+browsertest.Quote(selector)+"), (e) => e.textContent)", &texts)
	if got := strings.Join(texts, ", "); got != want {
		t.Errorf("%s: got %s, want %s", selector, got, want)
	}
}

// TestAirportsSite goes through the example as a visitor who is not signed in.
func TestAirportsSite(t *testing.T) {
	b := browsertest.Launch(t)
	server := clitest.Start(t, dev.Commands(), "dev", "../../../examples/airports", "--listen", "127.0.0.1:0", "--data", t.TempDir())
	startup := server.Await("watching")
	if strings.Contains(startup, "error") {
		t.Fatal(startup)
	}
	site := regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(startup)

	b.Navigate(site)
	expectTexts(t, b, "nav a", "Airports, Route finder, Trips")
	expectTexts(t, b, "nav a[aria-current]", "Airports")
	b.Screenshot("start")

	b.Fill("#q", "atlanta")
	b.WaitForText("#results h2", "ATLANTA")
	b.Screenshot("search")
	b.Click("#results .rows a")
	b.WaitForText("h1", "Hartsfield")
	b.WaitFor("location.pathname === '/airport/ATL'")
	b.WaitForText("#count", "173")
	b.Screenshot("airport")

	b.Click("nav a[href='/route']")
	b.Fill("#from", "brw")
	b.Eval("window.neverReloaded = true", nil)
	b.Fill("#to", "XXX")
	b.Press("Enter")
	b.WaitForText("#answer", "No airport has the code")
	b.Fill("#to", "EYW")
	b.Click("#finder button")
	b.WaitForText("#answer", "7,268 km")
	expectTexts(t, b, ".stops .code", "BRW, FAI, MSP, ATL, EYW")
	b.WaitFor("window.neverReloaded")
	b.Screenshot("route")

	const name = `Snow to <b>sun</b> & "sand"`
	b.Fill("#trip-name", name)
	b.Click("#save button")
	b.WaitFor("/^.trip.[0-9a-f]{32}$/.test(location.pathname)")
	b.WaitForText("h1", name)
	b.WaitForText("main", "7,268 km")
	b.SetColorScheme("dark")
	b.Screenshot("trip")
	b.Resize(390, 800)
	b.WaitFor("document.documentElement.scrollWidth <= 390")
	b.Screenshot("trip-phone")
	b.Click("nav a[href='/trips']")
	b.WaitFor("location.pathname === '/trips'")
	b.WaitForText(".rows", name)
	b.Screenshot("trips-phone")
	expectNoProblems(t, b)

	for _, path := range []string{"/airport/atl", "/airport/ZZZZ", "/trip/none"} {
		b.Navigate(site + path)
		b.WaitForText("h1", "Off the map")
	}
}
