package main

import (
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const ownWorkloads = "read,search,create,method-read,method-update,virtual,page,sort,plugin-go"

func runBench(t *testing.T, args ...string) string {
	if testing.Short() {
		t.Skip("builds and runs the servers")
	}
	var report strings.Builder
	if err := run(t.Context(), append(args, "-objects=1000", "-connections=2"), &report); err != nil {
		t.Fatal(err)
	}
	return report.String()
}

func TestGraftAndTheBareServerAnswerRightly(t *testing.T) {
	out := t.TempDir()
	report := runBench(t, "-targets=graft,bare", "-workloads="+ownWorkloads, "-duration=50ms", "-out="+out)
	for _, w := range workloads[:len(strings.Split(ownWorkloads, ","))] {
		if !strings.Contains(report, "| "+w.title+" | ") || strings.Contains(report, "| "+w.title+" |  |") {
			t.Errorf("no figure for %s in:\n%s", w.name, report)
		}
	}
	svg, err := os.ReadFile(filepath.Join(out, "results.svg"))
	if err != nil || xml.Unmarshal(svg, new(struct{})) != nil {
		t.Errorf("the chart is no XML: %v\n%s", err, svg)
	}
}

// A server that echoes each marker passes the quick check, so only the full one can catch it.
func TestWrongAnswersEndARun(t *testing.T) {
	for _, w := range workloads {
		markers := make(chan string, 1)
		server := httptest.NewServer(http.HandlerFunc(func(response http.ResponseWriter, _ *http.Request) {
			select {
			case marker := <-markers:
				_, _ = response.Write([]byte(`{"result": null, "note": "` + marker + `"}`))
			default:
			}
		}))
		wrong := &target{address: server.Listener.Addr().String(), dialect: graftDialect, data: newDataset(1000), visits: make([]int, 1000)}
		_, err := load(t.Context(), wrong, 1, time.Nanosecond, func(c *client) exchange {
			e := w.next(c)
			markers <- e.marker
			return e
		})
		server.Close()
		if err == nil || !strings.Contains(err.Error(), "wrong answer") {
			t.Errorf("%s: got %v", w.name, err)
		}
	}
}

func TestReportNamesAMissedGoal(t *testing.T) {
	o := options{targets: []string{graftTarget, pocketBaseTarget}}
	report := markdown(o, []row{
		{workloads[0], map[string]measurement{graftTarget: {rate: 24_000}, pocketBaseTarget: {rate: 4_000}}},
		{workloads[2], map[string]measurement{graftTarget: {rate: 1_500}, pocketBaseTarget: {rate: 1_000}}},
	})
	for _, line := range []string{"| read by id | 24,000 | 4,000 | 6.0× | 5× |", "| create | 1,500 | 1,000 | 1.5× | 2×, missed |"} {
		if !strings.Contains(report, line) {
			t.Errorf("no %q in:\n%s", line, report)
		}
	}
}
