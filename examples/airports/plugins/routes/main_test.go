package main

import (
	"testing"

	graft "github.com/graft-dev/graft/sdk/go"
	"github.com/graft-dev/graft/sdk/go/grafttest"
)

func TestShortest(t *testing.T) {
	host := grafttest.NewHost()
	airport := func(iata string, latitude, longitude float64, destinations ...*grafttest.Object) *grafttest.Object {
		return host.Add("Airport", graft.Data{"iata": iata, "latitude": latitude, "longitude": longitude, "destinations": destinations})
	}
	// Three hops along the equator are shorter than two by way of the north.
	end := airport("END", 0, 3)
	airport("AAA", 0, 0, airport("NOR", 40, 1, end), airport("BBB", 0, 1, airport("CCC", 0, 2, end)))

	for args, want := range map[trip]string{
		{"aaa", "END"}: `{"stops":["AAA","BBB","CCC","END"],"km":334}`,
		{"END", "END"}: `{"stops":["END"],"km":0}`,
		{"END", "AAA"}: "No flights lead from END to AAA",
		{"AAA", "XXX"}: `No airport has the code "XXX"`,
	} {
		result, err := host.Method(nil, "shortest", args)
		got := result.String()
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%v: got %s, want %s", args, got, want)
		}
	}
}
