package scripts

import "github.com/graft-dev/graft/host/internal/objects"

// CallInHost calls a function of the table without a guest.
func CallInHost(tx *objects.Tx, name string, args []any) (any, error) {
	s := sessionOf(tx)
	s.guests = s.service.sandbox.Session(tx)
	return (&frame{session: s, code: &Code{}}).callBuiltin(name, args)
}

// ReadMessage reads bytes as a value from the guest and, if they are one, writes that value again.
func ReadMessage(tx *objects.Tx, message []byte) (any, []byte, error) {
	s := sessionOf(tx)
	s.guests = s.service.sandbox.Session(tx)
	f := &frame{session: s, code: &Code{language: languageStructr}}
	v, err := f.readReply(message, nil)
	return v, f.appendValue(nil, v), err
}

// KeptNodes is how many nodes stay loaded between runs.
const KeptNodes = keptNodes
