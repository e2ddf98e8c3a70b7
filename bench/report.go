package main

import (
	"fmt"
	"html"
	"runtime"
	"strings"
	"time"
)

// row is one workload's measurements, by target.
type row struct {
	workload
	measured map[string]measurement
}

var (
	titles = map[string]string{graftTarget: "graft", pocketBaseTarget: "PocketBase", bareTarget: "bare Fiber and Pebble"}
	colors = map[string]string{graftTarget: "#1f7a4d", pocketBaseTarget: "#c2701d", bareTarget: "#a3abb5"}
)

func setting(o options) string {
	return fmt.Sprintf("%s objects, %d connections; %s/%s with %d cores, shared with the load generator.",
		thousands(float64(o.objects)), o.connections, runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
}

// ratio is graft's rate as a multiple of PocketBase's, or 0 without both.
func (r row) ratio() float64 {
	if peer := r.measured[pocketBaseTarget].rate; peer > 0 {
		return r.measured[graftTarget].rate / peer
	}
	return 0
}

func markdown(o options, rows []row) string {
	var rates, costs strings.Builder
	header, rule := "| workload |", "|---|"
	for _, name := range o.targets {
		header, rule = header+" "+titles[name]+" |", rule+"--:|"
	}
	fmt.Fprintf(&rates, "%s graft ÷ PocketBase | goal |\n%s--:|--:|\n", header, rule)
	fmt.Fprintf(&costs, "%s\n%s\n", header, rule)
	for _, r := range rows {
		rateLine, costLine := "| "+r.title+" |", "| "+r.title+" |"
		for _, name := range o.targets {
			rate, cost := "", ""
			if m, ran := r.measured[name]; ran {
				rate, cost = thousands(m.rate), fmt.Sprintf("%s, %s µs, %s", milliseconds(m.p99), thousands(float64(m.cpuPerRequest.Microseconds())), mebibytes(m.memory))
			}
			rateLine, costLine = rateLine+" "+rate+" |", costLine+" "+cost+" |"
		}
		ratio, goal := "", ""
		if r.ratio() > 0 {
			ratio, goal = fmt.Sprintf("%.1f×", r.ratio()), fmt.Sprintf("%g×", r.goal)
			if r.ratio() < r.goal {
				goal += ", missed"
			}
		}
		fmt.Fprintf(&rates, "%s %s | %s |\n", rateLine, ratio, goal)
		costs.WriteString(costLine + "\n")
	}
	return fmt.Sprintf("%s Each figure is from %s of load (rounds: %d, the median is shown).\n"+
		"graft and the bare server sync each commit to disk; PocketBase does not.\n\n"+
		"Requests a second:\n\n%s\np99 latency, the server's CPU time for a request, and its resident memory:\n\n%s",
		setting(o), o.duration, o.rounds, &rates, &costs)
}

// chart draws each workload's rates as bars, on a scale of its own.
func chart(o options, rows []row) string {
	const width, margin, labelWidth, barWidth, lineHeight = 760, 16, 150, 420, 18
	var body strings.Builder
	y := 2 * margin
	fmt.Fprintf(&body, `<text x="%d" y="%d" font-size="15" font-weight="bold">Requests a second (each workload on its own scale)</text>`+"\n", margin, y)
	for _, r := range rows {
		if len(r.measured) == 0 {
			continue
		}
		y += lineHeight + 12
		fmt.Fprintf(&body, `<text x="%d" y="%d" font-weight="bold">%s</text>`+"\n", margin, y, html.EscapeString(r.title))
		var fastest float64
		for _, m := range r.measured {
			fastest = max(fastest, m.rate)
		}
		for _, name := range o.targets {
			m, ran := r.measured[name]
			if !ran {
				continue
			}
			y += lineHeight
			label, length := thousands(m.rate), max(1, int(barWidth*m.rate/fastest))
			if name == graftTarget && r.ratio() > 0 {
				label += fmt.Sprintf(" (%.1f× PocketBase)", r.ratio())
			}
			fmt.Fprintf(&body, `<text x="%d" y="%d">%s</text><rect x="%d" y="%d" width="%d" height="13" fill="%s"/><text x="%d" y="%[2]d">%[9]s</text>`+"\n",
				margin, y, titles[name], margin+labelWidth, y-11, length, colors[name], margin+labelWidth+length+6, label)
		}
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12" fill="#1c2127">`+
		"\n"+`<rect width="100%%" height="100%%" fill="white"/>`+"\n%s</svg>\n", width, y+margin, &body)
}

func thousands(number float64) string {
	digits := fmt.Sprintf("%.0f", number)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

func milliseconds(duration time.Duration) string {
	return fmt.Sprintf("%.1f ms", float64(duration)/float64(time.Millisecond))
}

func mebibytes(bytes int64) string { return fmt.Sprintf("%d MiB", bytes>>20) }
