// The plugin routes finds the shortest way between two airports by walking the graph.
package main

import (
	"container/heap"
	"math"
	"slices"
	"strings"

	graft "github.com/graft-dev/graft/sdk/go"
)

const (
	earthRadiusKm = 6371
	notFound      = 404
)

type trip struct {
	From string `json:"from"`
	To   string `json:"to"`
}

type way struct {
	Stops []string `json:"stops"`
	Km    int      `json:"km"`
}

// stop is an airport, and one way to get there.
type stop struct {
	id, iata            string
	latitude, longitude float64 // in radians
	previous            *stop
	// flown is the distance so far; estimate adds the straight line to the goal.
	flown, estimate float64
}

// shortest is an A* search. The straight line never overestimates, so the first
// way to reach the goal is the shortest, and few airports' links are read.
func shortest(c *graft.Call, args trip) (way, error) {
	start, err := findAirport(c, args.From)
	if err != nil {
		return way{}, err
	}
	goal, err := findAirport(c, args.To)
	if err != nil {
		return way{}, err
	}
	open, visited := &frontier{start}, map[string]bool{}
	for open.Len() > 0 {
		here := heap.Pop(open).(*stop)
		if here.id == goal.id {
			return here.way(), nil
		}
		if visited[here.id] {
			continue
		}
		visited[here.id] = true
		destinations, err := c.Property(here.id, "destinations")
		if err != nil {
			return way{}, err
		}
		for _, airport := range destinations.Items() {
			if visited[airport.ID()] {
				continue
			}
			next := newStop(airport)
			next.previous, next.flown = here, here.flown+distance(here, next)
			next.estimate = next.flown + distance(next, goal)
			heap.Push(open, next)
		}
	}
	return way{}, graft.Errorf(notFound, "No flights lead from %s to %s", start.iata, goal.iata)
}

func findAirport(c *graft.Call, iata string) (*stop, error) {
	iata = strings.ToUpper(strings.TrimSpace(iata))
	found, err := c.Find(graft.Query{Type: "Airport", Where: graft.Where{"iata": iata}})
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, graft.Errorf(notFound, "No airport has the code %q", iata)
	}
	return newStop(found[0]), nil
}

func newStop(airport graft.Value) *stop {
	s := &stop{}
	for key, value := range airport.Fields() {
		switch key {
		case "id":
			s.id = value.String()
		case "iata":
			s.iata = value.String()
		case "latitude":
			s.latitude = value.Float() * math.Pi / 180
		case "longitude":
			s.longitude = value.Float() * math.Pi / 180
		}
	}
	return s
}

func (s *stop) way() way {
	found := way{Km: int(math.Round(s.flown))}
	for ; s != nil; s = s.previous {
		found.Stops = append(found.Stops, s.iata)
	}
	slices.Reverse(found.Stops)
	return found
}

// distance is the great circle in kilometres, by the haversine formula.
func distance(a, b *stop) float64 {
	north, east := math.Sin((b.latitude-a.latitude)/2), math.Sin((b.longitude-a.longitude)/2)
	return 2 * earthRadiusKm * math.Asin(math.Sqrt(north*north+math.Cos(a.latitude)*math.Cos(b.latitude)*east*east))
}

// frontier is a heap of stops, the most promising first.
type frontier []*stop

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].estimate < f[j].estimate }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(s any)        { *f = append(*f, s.(*stop)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

func init() { graft.Function("shortest", shortest) }

func main() {}
