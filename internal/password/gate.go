package password

import "context"

// gate lets a fixed number of callers in and a fixed number more wait.
type gate struct {
	running  chan struct{}
	admitted chan struct{} // running and waiting
}

func newGate(running, waiting int) *gate {
	return &gate{running: make(chan struct{}, running), admitted: make(chan struct{}, running+waiting)}
}

func (g *gate) enter(ctx context.Context) error {
	select {
	case g.admitted <- struct{}{}:
	default:
		return ErrBusy
	}
	select {
	case g.running <- struct{}{}:
		return nil
	case <-ctx.Done():
		<-g.admitted
		return ctx.Err()
	}
}

func (g *gate) leave() {
	<-g.running
	<-g.admitted
}
