// Package eventlog keeps a tenant's recent runtime events in memory.
package eventlog

import (
	"strings"
	"sync"
	"time"

	"github.com/graft-dev/graft/host/internal/value"
)

// The types of events.
const (
	Authentication = "Authentication"
	ResourceAccess = "ResourceAccess"
	Rest           = "Rest"
	HTTP           = "Http"
	CSV            = "Csv"
	Maintenance    = "Maintenance"
	Scripting      = "Scripting"
)

const (
	// perType bounds each type by itself, so that a flood of requests cannot push out a failed login.
	perType = 500
	maxText = 1024
)

// Event is one thing that happened.
type Event struct {
	ID          int64
	Type        string
	Description string
	Time        time.Time
	Seen        bool
	// Data holds alternating keys and plain values.
	Data []any
}

// Log is a bounded list of events. The zero value is ready, and safe for concurrent use.
type Log struct {
	mu     sync.Mutex
	lastID int64
	rings  map[string]*ring
}

type ring struct {
	events []Event
	oldest int
}

// Record adds an event. data holds alternating keys and plain values, and must never hold a
// password, token or session id. Long texts are cut.
func (l *Log) Record(eventType, description string, data ...any) {
	for i, v := range data {
		if text, ok := v.(string); ok && len(text) > maxText {
			data[i] = clip(text)
		}
	}
	event := Event{Type: eventType, Description: clip(description), Time: time.Now(), Data: data}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastID++
	event.ID = l.lastID
	r := l.rings[eventType]
	if r == nil {
		if l.rings == nil {
			l.rings = map[string]*ring{}
		}
		r = &ring{}
		l.rings[eventType] = r
	}
	if len(r.events) < perType {
		r.events = append(r.events, event)
		return
	}
	r.events[r.oldest] = event
	r.oldest = (r.oldest + 1) % perType
}

func clip(text string) string {
	if len(text) <= maxText {
		return text
	}
	return strings.ToValidUTF8(text[:maxText], "") + "…"
}

// Visit calls fn for each event, in no particular order. fn may set Seen, and must not call the log.
func (l *Log) Visit(fn func(*Event)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, r := range l.rings {
		for i := range r.events {
			fn(&r.events[i])
		}
	}
}

// Fields gives the event as REST shows it.
func (e *Event) Fields() *value.Map {
	return value.MapOf("id", e.ID, "type", e.Type, "description", e.Description,
		"absoluteTimestamp", e.Time.UnixMilli(), "seen", e.Seen, "data", value.MapOf(e.Data...))
}
