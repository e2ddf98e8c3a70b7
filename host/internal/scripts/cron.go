package scripts

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/graft-dev/graft/host/internal/config"
	"github.com/graft-dev/graft/host/internal/kernel"
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/storage"
)

var (
	tasksKey    = config.String("CronService.tasks", "", "The global functions to run on a schedule, separated by spaces.")
	parallelKey = config.Bool("cronservice.allowparallelexecution", false, "Whether a scheduled function starts while its last run is still going.")
	_           = config.Family("*.cronExpression", "When a function of CronService.tasks runs: second, minute, hour, day, month and weekday, in UTC.")

	cronParser = cron.NewParser(cron.Second | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow)
)

// task is a scheduled global function of the default tenant.
type task struct {
	name     string
	schedule cron.Schedule
	running  atomic.Int32
}

func readTasks(c *config.Config) ([]*task, error) {
	var tasks []*task
	for _, name := range strings.Fields(strings.ReplaceAll(tasksKey.Get(c), ",", " ")) {
		schedule, err := cronParser.Parse(c.Text(name + ".cronExpression"))
		if err != nil {
			return nil, fmt.Errorf("%s.cronExpression must be second, minute, hour, day, month and weekday: %w", name, err)
		}
		tasks = append(tasks, &task{name: name, schedule: schedule})
	}
	return tasks, nil
}

func installCron(k *kernel.Kernel) error {
	tasks, err := readTasks(k.Config)
	if err != nil {
		return err
	}
	var work sync.WaitGroup
	life, end := context.WithCancel(context.Background())
	k.OnStop(func() {
		end()
		work.Wait()
	})
	k.OnStart(func(context.Context) error {
		for _, t := range tasks {
			work.Go(func() { t.keepSchedule(life, k, &work) })
		}
		return nil
	})
	return nil
}

func (t *task) keepSchedule(ctx context.Context, k *kernel.Kernel, work *sync.WaitGroup) {
	for due := t.schedule.Next(time.Now().UTC()); !due.IsZero(); due = t.schedule.Next(time.Now().UTC()) {
		// Short waits follow the wall clock when it is set, or the machine has been suspended.
		for time.Now().Before(due) {
			select {
			case <-ctx.Done():
				return
			case <-time.After(min(time.Until(due), time.Minute)):
			}
		}
		if t.running.Load() > 0 && !parallelKey.Get(k.Config) {
			k.Log.Warn("A scheduled run is skipped, because the last one is still going", "name", t.name)
			continue
		}
		t.running.Add(1)
		at := due
		work.Go(func() {
			defer t.running.Add(-1)
			if err := t.run(ctx, k, at); err != nil && ctx.Err() == nil {
				k.Log.Warn("A scheduled function failed", "name", t.name, "error", err)
			}
		})
	}
}

func (t *task) run(ctx context.Context, k *kernel.Kernel, due time.Time) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // no request is there to contain it
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	if won, err := storage.Claim(ctx, k.Store, objects.DefaultTenant, t.name, due); !won {
		return err
	}
	app, err := k.App(ctx, objects.DefaultTenant)
	if err != nil {
		return err
	}
	return app.RunAsSuperuser(ctx, func(tx *objects.Tx) error {
		s := sessionOf(tx)
		m, err := s.findMethod(nil, t.name)
		if m != nil {
			_, err = s.callAndLog(m, nil, nil)
		} else if err == nil {
			err = fmt.Errorf("there is no global function %s", t.name)
		}
		return err
	})
}
