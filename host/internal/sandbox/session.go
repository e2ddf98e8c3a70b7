package sandbox

import (
	"github.com/graft-dev/graft/host/internal/objects"
	"github.com/graft-dev/graft/plugins"
)

// request is the sandbox's state for one request, through the transactions that follow its commit.
type request struct {
	tenant  *tenant
	session *plugins.Session
	// tx is the transaction that will close the session.
	tx *objects.Tx
	// reported is the last failure. Each enclosing call fails with it too, and is not counted.
	reported error
}

// Session returns the session of a transaction's request. Its instances are reset when the
// transaction ends. While one of its guests runs, the transaction's reads and writes count against it.
func (sb *Sandbox) Session(tx *objects.Tx) *plugins.Session {
	r := objects.Local[request](tx.Shared)
	if r.tx == tx {
		return r.session
	}
	if r.session == nil {
		r.tenant = sb.tenant(tx.App)
		r.session = sb.runtime.NewSession(plugins.SessionOptions{
			Context: tx.Context(),
			Limits:  sb.rulesOf(r.tenant).limits.Limits,
			Account: &r.tenant.account,
			Log:     r.log, Failed: r.failed, Used: r.used,
		})
	}
	r.tx, tx.Meter = tx, r.meter
	tx.OnEnd(r.session.Close)
	return r.session
}

func (r *request) meter(reads, writes int) error {
	s := r.session
	var err error
	switch {
	case !s.Running():
	case reads == 0 && writes == 0:
		err = s.Check()
	default:
		if err = s.Read(reads); err == nil {
			err = s.Write(writes)
		}
	}
	return Fault(r.tx, err)
}
