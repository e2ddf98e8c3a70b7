package scripts_test

import (
	"strings"
	"testing"
	"time"
)

// awaitLog returns once the server has logged a text. The test's own timeout bounds the wait.
func (p *project) awaitLog(text string) {
	for !strings.Contains(p.Log(), text) {
		time.Sleep(20 * time.Millisecond)
	}
}

func TestAScheduleOutlivesFailuresAndSkipsWhileItRuns(t *testing.T) {
	p := start(t, "CronService.tasks = beat", "beat.cronExpression = * * * * * *")
	p.awaitLog("there is no global function beat")
	p.Admin.Create("SchemaMethod", fields{"name": "beat", "source": "{ $.log('sees ', $.find('Project')[0].name); $.sleep(600000); }"})
	p.awaitLog("A scheduled run is skipped")
	p.awaitLog("sees Atlas")
	if runs := strings.Count(p.Log(), "sees Atlas"); runs != 1 {
		t.Errorf("%d runs at once", runs)
	}
}
