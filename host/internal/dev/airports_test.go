package dev_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/graft-dev/graft/host/internal/pluginbuild/buildtest"
)

const airports = "../../../examples/airports"

// The expected answers were computed directly from the two CSV files.
func TestAirports(t *testing.T) {
	s := serve(t, airports, "--data", t.TempDir())
	contains(t, s.startup, "building the plugin routes", "loading the seed data")
	if strings.Contains(s.startup, "error") {
		t.Fatal(s.startup)
	}
	const api = "/structr/rest"
	atlanta := regexp.MustCompile(`[0-9a-f]{32}`).FindString(s.get(api + "/Airport?iata=ATL"))
	for path, want := range map[string]string{
		"/Airport?_pageSize=1":                  `"result_count":3376,`,
		"/Airport?state=TX":                     `"result_count":209,`,
		"/Airport/" + atlanta + "/destinations": `"result_count":173,`,
		"/Airport/traffic/ATL":                  `"destinations":173,`,
		"/Airport/route/BRW/EYW":                `{"stops":["BRW","FAI","MSP","ATL","EYW"],"km":7268}`,
		"/Airport/route/BGR/LIH":                `{"stops":["BGR","MSP","SFO","LIH"],"km":8401}`,
		"/Airport/route/ATL/00M":                `"code":404,"message":"NoflightsleadfromATLto00M"`,
		"/Airport/route/ATL/XXX":                `"code":404,"message":"Noairporthasthecode`,
		"/Hub?_sort=routes&_order=desc":         `"result":[{"id":"` + atlanta + `","type":"Hub","code":"ATL","place":"Atlanta,GA","routes":173}`,
	} {
		t.Run(path, func(t *testing.T) { contains(t, s.get(api+path), want) })
	}

	near := s.get(api + "/Airport/brief?_latlon=40.63975111,-73.77892556&_distance=25&_sort=iata")
	var codes []string
	for _, match := range regexp.MustCompile(`"iata":"(\w+)"`).FindAllStringSubmatch(near, -1) {
		codes = append(codes, match[1])
	}
	if got := strings.Join(codes, " "); got != "6N5 6N7 JFK JRA JRB LGA" {
		t.Errorf("within 25 km of JFK: %s", got)
	}

	readme, err := os.ReadFile(airports + "/README.md")
	buildtest.Check(t, err)
	lines := regexp.MustCompile(`curl "\$api([^"]+)"`).FindAllStringSubmatch(string(readme), -1)
	if len(lines) == 0 {
		t.Error("the README has no curl line")
	}
	for _, line := range lines {
		contains(t, s.get(api+line[1]), `"result":`)
	}
}
