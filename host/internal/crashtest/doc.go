// Package crashtest holds tests that run the graft binary, kill it and its database under load,
// and check that nothing it acknowledged is lost.
package crashtest
